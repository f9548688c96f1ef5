import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli } from "../support/cli.ts";
import { createDatabase, world } from "../support/postgres.ts";
import { privateServer } from "../support/private-server.ts";
import { base64, createProject, post, tasksOf } from "../support/project.ts";
import { setMasks } from "../support/reading.ts";
import { addWebhook } from "../support/receiver.ts";
import { POSTGRES_PASSWORD } from "../support/server.ts";
import { commands, surface, toText } from "./surface.ts";

const { RECORD } = process.env;
/** The oldest server, whose dumps every version can restore. */
const port = world.ports.oldest;

function dump(database, ...flags) {
  const args = ["-h", "127.0.0.1", "-p", String(port), "-U", "postgres", "--inserts", "--no-owner", ...flags, database];
  const text = execFileSync(world.installations.oldest.pgDump, args, {
    env: { ...process.env, PGPASSWORD: POSTGRES_PASSWORD },
    encoding: "utf8",
  });
  return text.replace(/\n*^--\n--.*\n--\n|^(-- Dumped|\\(un)?restrict|SET transaction_timeout).*\n/gm, "");
}

const FILES = {
  "1_people.sql":
    "CREATE TABLE people (id int PRIMARY KEY, email text);\nINSERT INTO people VALUES (1, 'ann@example.com');",
  "2_half.sql":
    "INSERT INTO people VALUES (2, 'bo@example.com');\nCREATE INDEX CONCURRENTLY by_email ON people (email);\nINSERT INTO people SELECT * FROM arrivals;",
};

const SCHEMA = `CREATE TYPE public.mood AS ENUM ('good');
CREATE TABLE public.notes (id int, mood public.mood, CONSTRAINT notes_pkey PRIMARY KEY (id));
CREATE VIEW public.moods AS SELECT mood FROM public.notes;`;

test.runIf(RECORD)("records what this version stores and offers, as test/formats/released/$RECORD", async () => {
  const folder = join(import.meta.dirname, "released", RECORD);
  mkdirSync(folder, { recursive: true });
  const metadata = await createDatabase(port);
  const url = `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${port}/${metadata.id}`;
  const server = await privateServer({ variables: () => ({ DATABASE_URL: url }) });
  const project = await createProject({ server, port });
  const { call, name: parent } = project;
  const versioned = await project.database("", { id: `versioned_${RECORD}`, labels: { team: "a" } });
  const declared = await project.database("", { id: `declared_${RECORD}`, environment: "environments/prod" });
  const webhook = await addWebhook(project);

  const unfinished = await project.prepare(FILES, versioned);
  const failed = await project.run(unfinished);
  await setMasks(versioned, { "people.email": "bb.default" }, call);
  const reader = await project.member("sqlEditorReadUser", 'resource.table_name == "people"');
  const { secret } = await reader.call("TokenService/CreateToken", { token: { title: "Agent", ttl: "315360000s" } });
  await call("DatabaseGroupService/CreateDatabaseGroup", {
    parent,
    databaseGroupId: "all",
    databaseGroup: { databaseExpr: { expression: "true" } },
  });

  const rolloutPolicy = { requirePlanCheckNoError: true, requireIssueApproval: true };
  const policy = { name: "environments/prod/policies/rollout_policy", rolloutPolicy };
  await call("OrgPolicyService/UpdatePolicy", { allowMissing: true, policy });
  const files = [{ path: "schema.sql", statement: base64(SCHEMA) }];
  const release = await call("ReleaseService/CreateRelease", { parent, release: { type: "DECLARATIVE", files } });
  const plan = await project.plan({ release: release.name }, declared);
  const gated = await call("RolloutService/CreateRollout", { parent: plan.name });
  const issue = await call("IssueService/CreateIssue", { parent, issue: { type: "DATABASE_CHANGE", plan: plan.name } });
  await (await project.member("projectOwner")).call("IssueService/ApproveIssue", { name: issue.name, comment: "Fine" });
  expect([failed.status, (await project.run(gated)).status]).toEqual(["FAILED", "DONE"]);
  await webhook.messages(2);
  await call("WebhookService/DeleteWebhook", { name: webhook.name });
  expect(await cli(["export", "--database", declared.name, "--out", join(folder, "export")], { server })).toMatchObject(
    { code: 0 },
  );

  const reads = [
    ["ProjectService/GetProject", { name: parent }],
    ["ProjectService/GetIamPolicy", { resource: parent }],
    ["DatabaseGroupService/ListDatabaseGroups", { parent }],
    ["OrgPolicyService/GetPolicy", { name: policy.name }],
    ["ReleaseService/ListReleases", { parent }],
    ["SheetService/GetSheet", { name: release.files[0].sheet }],
    ["PlanService/ListPlans", { parent }],
    ["PlanService/GetPlanCheckRun", { name: `${plan.name}/planCheckRun` }],
    ["IssueService/GetIssue", { name: issue.name }],
    ["IssueService/ListIssueComments", { parent: issue.name }],
    ["DatabaseCatalogService/GetDatabaseCatalog", { name: `${versioned.name}/catalog` }],
    ["AuditLogService/SearchAuditLogs", { parent, orderBy: "create_time asc", pageSize: 5 }],
  ];
  for (const rollout of [unfinished, gated]) {
    const [task] = tasksOf(rollout);
    reads.push(
      ["RolloutService/GetRollout", { name: rollout.name }],
      ["RolloutService/GetTaskRunLog", { parent: (await project.runs(task))[0].name }],
      ["RevisionService/ListRevisions", { parent: task.target }],
      ["ChangelogService/ListChangelogs", { parent: task.target, view: "CHANGELOG_VIEW_FULL" }],
    );
  }
  const replies = [];
  for (const [id, request] of reads) {
    const { status, body } = await post(id, request, server);
    expect(status, id).toBe(200);
    replies.push({ id, request, reply: { ...body, nextPageToken: undefined } });
  }

  const write = (name, text) => writeFileSync(join(folder, name), text);
  const facts = { project: parent, versioned: versioned.name, declared: declared.name, unfinished: unfinished.name };
  const account = { email: reader.email, password: reader.password, secret };
  write("facts.json", JSON.stringify({ ...facts, train: release.train, reader: account, replies }));
  // A dictionary is a cache, and most of it is PostgreSQL's own names.
  write("metadata.sql", dump(metadata.id, "--exclude-table-data=dictionaries"));
  write("versioned.sql", dump(versioned.id));
  write("declared.sql", dump(declared.id));
  write("surface.txt", toText({ ...(await surface()), ...(await commands()) }));
});
