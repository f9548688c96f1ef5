import { expect, test } from "vitest";
import { admin, createProject, numberedFiles, post, refusal, releaseFiles } from "../../support/project.ts";

const DENIED = { code: "permission_denied" };

test("a name in one's own project does not reach another's plan, run or sheet", async () => {
  const [own, other] = await Promise.all([createProject(), createProject()]);
  const rollout = await other.prepare({ "1.sql": "SELECT 'theirs'" }, await other.database());
  const task = await other.run(rollout);
  const [run] = await other.runs(task);
  const { files } = await admin("ReleaseService/GetRelease", { name: task.databaseUpdate.release });
  const { call } = await own.member("projectOwner");
  const disguised = (name) => name.replace(other.name, own.name);
  for (const [id, name] of [
    ["RolloutService/GetRollout", rollout.name],
    ["RolloutService/GetTaskRun", run.name],
    ["SheetService/GetSheet", files[0].sheet],
  ]) {
    await expect(call(id, { name: disguised(name) })).rejects.toMatchObject({ code: "not_found" });
  }
  const release = { files: [{ path: "1.sql", version: "1", sheet: disguised(files[0].sheet) }] };
  await expect(call("ReleaseService/CreateRelease", { parent: own.name, release })).rejects.toThrow(/does not exist/);
});

test("a developer proposes, a releaser runs, and a condition can hold a releaser to one environment", async () => {
  const project = await createProject();
  const databases = [await project.database(), await project.database("", { environment: "environments/prod" })];
  const rollout = await project.prepare({ "1.sql": "SELECT 1" }, databases);
  const [developer, releaser] = [
    await project.member("projectDeveloper"),
    await project.member("projectReleaser", 'resource.environment_id in ["test"]'),
  ];
  const run = ({ call }, { name, tasks }) =>
    call("RolloutService/BatchRunTasks", { parent: name, tasks: [tasks[0].name] });

  await developer.call("ReleaseService/CreateRelease", {
    parent: project.name,
    release: { files: releaseFiles(numberedFiles(1)) },
  });
  await expect(run(developer, rollout.stages[0])).rejects.toEqual(
    refusal("permission_denied", /bb\.taskRuns\.create.*roles\/projectReleaser/),
  );
  await run(releaser, rollout.stages[0]);
  await project.settled(rollout);
  await expect(run(releaser, rollout.stages[1])).rejects.toMatchObject(DENIED);
  const { databases: visible } = await releaser.call("DatabaseService/ListDatabases", { parent: project.name });
  expect(visible.map(({ name }) => name)).toEqual([databases[0].name]);
});

test("a binding holds until it expires", async () => {
  const project = await createProject();
  const until = (year) => project.member("projectViewer", `request.time < timestamp("${year}-01-01T00:00:00Z")`);
  const [current, expired] = [await until(2999), await until(2020)];
  expect((await current.call("ProjectService/SearchProjects", {})).projects).toMatchObject([{ name: project.name }]);
  expect((await expired.call("ProjectService/SearchProjects", {})).projects).toEqual([]);
  await expect(expired.call("ProjectService/GetProject", { name: project.name })).rejects.toMatchObject(DENIED);
});

test.each([
  [{ role: "roles/workspaceAdmin" }, /cannot be bound/],
  [{ members: ["ann@example.com"] }, /not a member/],
  [{ condition: { expression: "request.tiem < 1" } }, /not a valid CEL/],
  [{ condition: { expression: '"text"' } }, /true or false/],
  [{ condition: { expression: 'request.time < timestamp("next week")' } }, /not a time/],
])("a project's policy refuses %j", async (binding, message) => {
  const policy = { bindings: [{ role: "roles/projectViewer", members: ["allUsers"], ...binding }] };
  await expect(admin("ProjectService/SetIamPolicy", { resource: "projects/default", policy })).rejects.toEqual(
    refusal("invalid_argument", message),
  );
});

test("a stale etag loses", async () => {
  const { name: resource } = await createProject();
  const { etag, bindings } = await admin("ProjectService/GetIamPolicy", { resource });
  const outcomes = await Promise.all(
    [1, 2, 3].map(() => post("ProjectService/SetIamPolicy", { resource, etag, policy: { bindings } })),
  );
  expect(outcomes.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
});

test("moving a database takes rights on both projects", async () => {
  const [own, other] = await Promise.all([createProject(), createProject()]);
  const [{ name }, { call }] = [await own.database(), await own.member("projectOwner")];
  await expect(
    call("DatabaseService/UpdateDatabase", { database: { name, project: other.name }, updateMask: "project" }),
  ).rejects.toMatchObject(DENIED);
});

test("an owner cannot take the key of their project's account once it has roles elsewhere", async () => {
  const [own, other] = await Promise.all([createProject(), createProject()]);
  const { call } = await own.member("projectOwner");
  const account = await call("ServiceAccountService/CreateServiceAccount", {
    parent: own.name,
    serviceAccountId: "ci",
  });
  const rotate = () =>
    call("ServiceAccountService/UpdateServiceAccount", { serviceAccount: account, updateMask: "service_key" });
  expect((await rotate()).serviceKey).not.toBe(account.serviceKey);
  const members = [account.email, account.email.replace("ci@", "later@")].map((email) => `serviceAccount:${email}`);
  await admin("ProjectService/SetIamPolicy", {
    resource: other.name,
    policy: { bindings: [{ role: "roles/projectOwner", members }] },
  });
  await expect(rotate()).rejects.toMatchObject(DENIED);
  await expect(
    call("ServiceAccountService/CreateServiceAccount", { parent: own.name, serviceAccountId: "later" }),
  ).rejects.toMatchObject(DENIED);
});
