import { afterAll, beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { operations } from "../../../src/api/registry.ts";
import { cli, folder, targetFlags } from "../../support/cli.ts";
import { privateServer } from "../../support/private-server.ts";
import {
  createGate,
  createProject,
  createUser,
  LOG_TABLE,
  logged,
  post,
  refusal,
  releaseFiles,
} from "../../support/project.ts";

const ADDS = { "1.sql": "INSERT INTO log VALUES (1)" };
const DROPS = { "1.sql": "INSERT INTO log VALUES (1); DROP TABLE IF EXISTS old" };
const OLD = "CREATE TABLE old AS SELECT 1 AS n;";
const [OWNER, DBA, RELEASER] = ["roles/projectOwner", "roles/workspaceDBA", "roles/projectReleaser"];
const closed = (message) => refusal("failed_precondition", message);

// The workspace's environments and rules are shared, so these tests have a server of their own.
let server;
let admin;
beforeAll(async () => {
  server = await privateServer({ stopWith() {} });
  admin = createClient(server);
  const environments = ["test", "checked", "approved", "risky", "strict"].map((id) => ({ id }));
  await admin("SettingService/UpdateSetting", {
    setting: { name: "settings/ENVIRONMENT", value: { environment: { environments } } },
  });
  for (const [id, rolloutPolicy] of Object.entries({
    checked: { requirePlanCheckNoError: true },
    approved: { requireIssueApproval: true },
  }))
    await admin("OrgPolicyService/CreatePolicy", {
      parent: `environments/${id}`,
      policy: { type: "ROLLOUT_POLICY", rolloutPolicy },
    });
  await setRules([
    rule('resource.environment_id == "risky" && risk.level == "HIGH"', OWNER),
    rule('resource.environment_id == "strict"', RELEASER, DBA),
  ]);
});
afterAll(() => server.kill());

const rule = (expression, ...roles) => ({
  source: "CHANGE_DATABASE",
  condition: { expression },
  template: { flow: { roles } },
});
const setRules = (rules) =>
  admin("SettingService/UpdateSetting", {
    setting: { name: "settings/WORKSPACE_APPROVAL", value: { workspaceApproval: { rules } } },
  });

/** A rollout of the admin's making, and an owner who had no part in it. */
async function setUp(environment, files = ADDS, { schema = "", settings = {} } = {}) {
  const project = await createProject({ server, settings });
  const database = await project.database(`${LOG_TABLE}; ${schema}`, { environment: `environments/${environment}` });
  return {
    project,
    database,
    owner: await project.member("projectOwner"),
    ...steps(project, await project.prepare(files, database)),
  };
}

function steps(project, rollout) {
  const plan = rollout.name.replace("/rollout", "");
  return {
    rollout,
    plan,
    run: (options) => project.run(rollout, options),
    ask: async (call = admin) =>
      (await call("IssueService/CreateIssue", { parent: project.name, issue: { type: "DATABASE_CHANGE", plan } })).name,
  };
}

const approve = ({ call }, name) => call("IssueService/ApproveIssue", { name });

test("a stage that needs a clean check refuses errors, and lets warnings pass", async () => {
  const { project, database, run, plan } = await setUp("checked", {
    "1.sql": "INSERT INTO log VALUES (1); COMMIT;\nSELECT FROM later",
  });
  await expect(run()).rejects.toEqual(closed(/without errors.*\n1.sql:2: relation "later"/s));
  expect(await logged(database)).toBe("");
  const { results } = await admin("PlanService/GetPlanCheckRun", { name: `${plan}/planCheckRun` });
  expect(results.at(-1)).toMatchObject({ status: "ERROR", sqlReviewReport: { startPosition: { line: 2 } } });

  await database.sql("CREATE TABLE later ()");
  await admin("PlanService/RunPlanChecks", { name: plan });
  expect((await run()).status).toBe("DONE");
  expect((await project.apply({ "2.sql": "DELETE FROM log" }, database)).status).toBe("DONE");
});

test("a check that was clean does not cover a database that has changed since", async () => {
  const { database, run, plan } = await setUp("checked", {
    "1.sql": "CREATE TABLE t (id int PRIMARY KEY); COMMIT; ALTER TABLE log ADD x int NOT NULL",
  });
  await admin("PlanService/RunPlanChecks", { name: plan });
  await database.sql("INSERT INTO log VALUES (1)");
  expect(await run()).toMatchObject({ status: "FAILED", detail: expect.stringMatching(/Nothing was run.*NOT NULL/s) });
  expect(await database.tables()).toBe("log");
});

test("an approval takes the role and another person, and the issue keeps the story", async () => {
  const { project, database, owner, run, ask, plan } = await setUp("approved");
  await expect(run()).rejects.toEqual(closed(/needs the approval of roles\/projectOwner/));
  const developer = await project.member("projectDeveloper");
  const name = await ask(developer.call);
  expect(await ask()).toBe(name);
  await expect(run()).rejects.toEqual(closed(/waits for/));
  await expect(approve(developer, name)).rejects.toEqual(refusal("permission_denied", /projectOwner/));
  await expect(approve({ call: admin }, name)).rejects.toEqual(refusal("permission_denied", /your own/));

  await owner.call("IssueService/RejectIssue", { name, comment: "why?" });
  await expect(run()).rejects.toEqual(closed(/rejected.*why/));
  await expect(approve(owner, name)).rejects.toEqual(closed(/not waiting/));
  await developer.call("IssueService/CreateIssueComment", { parent: name, issueComment: { comment: "because" } });
  await developer.call("IssueService/RequestIssue", { name });
  expect(await approve(owner, name)).toMatchObject({ approvalStatus: "APPROVED", riskLevel: "LOW", plan });
  await expect(run({ allowOutOfOrder: true })).rejects.toEqual(closed(/approved without allowOutOfOrder/));
  expect([(await run()).status, await logged(database)]).toEqual(["DONE", "1"]);

  const { issueComments } = await admin("IssueService/ListIssueComments", { parent: name });
  expect(issueComments.map(({ event, comment }) => event ?? comment)).toEqual([
    "REJECTED",
    "because",
    "REQUESTED",
    "APPROVED",
  ]);
  await expect.poll(async () => (await admin("IssueService/GetIssue", { name })).status).toBe("DONE");
});

test("a project can ask for approvals itself, and allow an author's own", async () => {
  const { run, ask } = await setUp("test", ADDS, { settings: { requireIssueApproval: true, allowSelfApproval: true } });
  await expect(run()).rejects.toEqual(closed(/needs the approval/));
  await approve({ call: admin }, await ask());
  expect((await run()).status).toBe("DONE");
});

test("each step of a flow takes its own role and its own person", async () => {
  const { project, owner, run, ask } = await setUp("strict");
  const [name, dba] = [await ask(), await project.member("projectReleaser")];
  const { bindings } = await admin("WorkspaceService/GetIamPolicy", { resource: "workspaces/-" });
  const other = await createUser(server);
  const members = [dba, other].map(({ email }) => `user:${email}`);
  await admin("WorkspaceService/SetIamPolicy", {
    resource: "workspaces/-",
    policy: { bindings: [...bindings, { role: DBA, members }] },
  });

  const elsewhere = await project.member("projectReleaser", 'resource.environment_id == "test"');
  for (const person of [owner, other, elsewhere])
    await expect(approve(person, name)).rejects.toMatchObject({ code: "permission_denied" });
  expect(await approve(dba, name)).toMatchObject({ approvalStatus: "PENDING" });
  await expect(run()).rejects.toEqual(closed(/waits for roles\/workspaceDBA/));
  await expect(approve(dba, name)).rejects.toEqual(refusal("permission_denied", /another person/));
  await approve(other, name);
  expect((await run()).status).toBe("DONE");
});

test("risk decides who is asked, and no comment lowers it", async () => {
  expect((await (await setUp("risky")).run()).status).toBe("DONE");
  const { run } = await setUp(
    "risky",
    { "1.sql": "DROP TABLE old -- railyard:allow DROP_TABLE trust me" },
    { schema: OLD },
  );
  await expect(run()).rejects.toEqual(closed(/needs the approval/));
});

test("an approval does not cover a risk that has risen", async () => {
  const { database, owner, run, ask } = await setUp("approved", DROPS);
  const name = await ask();
  await approve(owner, name);
  await database.sql(OLD);
  expect((await run()).detail).toMatch(/risen from LOW to HIGH/);
  expect(await admin("IssueService/RequestIssue", { name })).toMatchObject({
    approvalStatus: "PENDING",
    riskLevel: "HIGH",
  });
  await approve(owner, name);
  expect((await run()).status).toBe("DONE");
});

test("an approval covers neither another plan, nor a group's new member, nor other statements", async () => {
  const { project, database, owner, ask } = await setUp("approved");
  await approve(owner, await ask());
  await expect(project.apply(DROPS, database)).rejects.toEqual(closed(/needs the approval/));

  const databaseGroup = { databaseExpr: { expression: "true" } };
  const group = await admin("DatabaseGroupService/CreateDatabaseGroup", {
    parent: project.name,
    databaseGroupId: "all",
    databaseGroup,
  });
  const grouped = steps(project, await project.prepare(ADDS, group));
  await approve(owner, await grouped.ask());
  await project.database(LOG_TABLE, { environment: "environments/approved" });
  await expect(project.run(await admin("RolloutService/CreateRollout", { parent: grouped.plan }))).rejects.toEqual(
    closed(/has joined/),
  );

  const files = releaseFiles({ "a.sql": "CREATE TABLE public.log (n int, x int)" });
  const release = await admin("ReleaseService/CreateRelease", {
    parent: project.name,
    release: { type: "DECLARATIVE", files },
  });
  const plan = await project.plan({ release: release.name }, database);
  const declared = steps(project, await admin("RolloutService/CreateRollout", { parent: plan.name }));
  await approve(owner, await declared.ask());
  await database.sql("CREATE INDEX by_hand ON log (n)");
  expect((await declared.run()).detail).toMatch(/statements that .* needs have changed/);
});

test("an approval that is taken back stops a task that is queued", async () => {
  const { project, database, owner, rollout, ask } = await setUp("test");
  const hold = await createGate(database);
  await project.start((await project.prepare({ "0.sql": hold.sql }, database)).stages[0]);
  await hold.reached();
  await admin("ProjectService/UpdateProject", {
    project: { name: project.name, requireIssueApproval: true },
    updateMask: "requireIssueApproval",
  });
  const name = await ask();
  await approve(owner, name);
  await project.start(rollout.stages[0]);
  await owner.call("IssueService/RejectIssue", { name });
  await hold.open();
  expect(await project.settled(rollout)).toMatchObject([
    { status: "FAILED", detail: expect.stringMatching(/rejected/) },
  ]);
  expect(await logged(database)).toBe("");
});

test("no route runs a task past a gate, for the owner who wrote the change", async () => {
  const { project, database, owner } = await setUp("strict");
  const { call, token } = owner;
  const sheet = await call("SheetService/CreateSheet", {
    parent: project.name,
    sheet: { content: btoa(ADDS["1.sql"]) },
  });
  const specs = [{ id: "s", changeDatabaseConfig: { targets: [database.name], sheet: sheet.name } }];
  const plan = await call("PlanService/CreatePlan", { parent: project.name, plan: { specs } });
  const { rollout, ask } = steps(project, await call("RolloutService/CreateRollout", { parent: plan.name }));
  const [stage] = rollout.stages;
  const issue = await ask(call);
  const fields = {
    ...{
      tasks: [stage.tasks[0].name],
      issues: [issue],
      status: "OPEN",
      statement: ADDS["1.sql"],
      format: "CSV",
      allowMissing: true,
    },
    ...{ targets: [database.name], release: { files: releaseFiles(ADDS) }, plan: { name: plan.name, specs } },
    database: { name: database.name, environment: "environments/test" },
    project: { name: project.name, allowSelfApproval: true },
    policy: { name: "environments/strict/policies/rollout_policy", rolloutPolicy: {} },
    setting: { name: "settings/WORKSPACE_APPROVAL", value: { workspaceApproval: {} } },
  };
  const bodies = [project.name, database.name, plan.name, rollout.name, stage.name, issue].flatMap((name) =>
    ["environment", "allowSelfApproval", "title"].map((updateMask) => ({ ...fields, name, parent: name, updateMask })),
  );

  const tried = new Set();
  for (const [id, operation] of operations) {
    // These two end the attempt without running anything.
    if (/BatchSkipTasks|DeleteProject/.test(id) || !(operation.writes || operation.readsRows)) continue;
    const sound = bodies.filter((body) => operation.input.safeParse(body).success);
    for (const body of new Map(sound.map((body) => [JSON.stringify(operation.input.parse(body)), body])).values()) {
      tried.add(id);
      await post(id, body, { token, url: server.url });
      await expect(
        call("RolloutService/BatchRunTasks", { parent: stage.name, tasks: fields.tasks }),
        `after ${id}`,
      ).rejects.toEqual(closed(/^environments\/strict/));
    }
  }
  expect([...tried]).toEqual(
    expect.arrayContaining([
      "IssueService/ApproveIssue",
      "DatabaseService/UpdateDatabase",
      "SettingService/UpdateSetting",
      "SQLService/Query",
    ]),
  );
  expect([await logged(database), await project.runs(stage.tasks[0])]).toEqual(["", []]);
  expect(await admin("DatabaseService/GetDatabase", { name: database.name })).toMatchObject({
    environment: "environments/strict",
  });
});

test.each([
  [rule("risk.level == 'MEDIUM'", OWNER), /no risk level/],
  [rule("risk > 1", OWNER), /not a valid CEL/],
  [rule("true", "roles/boss"), /no role/],
])("a rule that could not work is refused", (broken, message) =>
  expect(setRules([broken])).rejects.toEqual(refusal("invalid_argument", message)),
);

test("the CLI stops at an approval, and fails, leaves or waits", async () => {
  const { project, database, owner } = await setUp("approved");
  const early = await project.database(LOG_TABLE);
  const railyard = (args, as = server) =>
    cli(args, { cwd: folder(ADDS), server: { url: server.url, token: as.token } });
  const stage = ["--target-stage", "environments/approved"];

  const first = await railyard(["rollout", ...targetFlags(project, [early, database]), ...stage]);
  const [issue, plan] = ["issues", "plans"].map((kind) => first.output.match(`${project.name}/${kind}/\\d+`)[0]);
  expect([first.code, await logged(early), await logged(database)]).toEqual([1, "1", ""]);
  expect(first.output).toContain(`${server.url}/${issue}`);
  const again = (approval) => railyard(["rollout", "--plan", plan, ...stage, "--approval", approval]);
  expect(await again("leave")).toMatchObject({
    code: 0,
    output: expect.stringContaining("Nothing has run in approved"),
  });

  const waiting = again("wait");
  await new Promise((resolve) =>
    waiting.child.stderr.on("data", (text) => String(text).includes("waits for") && resolve()),
  );
  expect((await railyard(["issue", "show", issue], owner)).stdout).toContain("with low risk");
  expect((await railyard(["issue", "approve", issue, "--comment", "fine"], owner)).stdout).toContain("approved: fine");
  expect([(await waiting).code, await logged(database)]).toEqual([0, "1"]);
});
