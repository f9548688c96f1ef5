import { expect, test } from "vitest";
import { admin, createProject, createUser, refusal } from "../../support/project.ts";
import { queryAs } from "../../support/reading.ts";

const project = await createProject();
const database = await project.database(`
  CREATE TABLE open AS SELECT 1 AS n; CREATE SCHEMA hr; CREATE TABLE hr.pay AS SELECT 2 AS n;
  CREATE VIEW window_ AS TABLE hr.pay; CREATE FUNCTION pay() RETURNS int LANGUAGE sql AS 'TABLE hr.pay'`);
const denied = { code: "permission_denied" };

test.each([
  'resource.schema_name == "public"',
  `resource.database == "${database.name}" && resource.table_name in ["open"]`,
])("a role on %s reaches no other table, by any way", async (condition) => {
  const query = queryAs((await project.member("sqlEditorReadUser", condition)).call, database);
  expect((await query("TABLE open")).cells).toEqual([["1"]]);
  for (const statement of [
    "TABLE hr.pay",
    "TABLE window_",
    "SELECT pay()",
    "SELECT FROM open WHERE EXISTS (TABLE hr.pay)",
    "EXPLAIN TABLE hr.pay",
  ])
    expect((await query(statement)).permissionDenied?.resources, statement).toEqual([
      `${database.name}/schemas/hr/tables/pay`,
    ]);
  expect((await query("SELECT prosrc FROM pg_proc")).permissionDenied).toBeDefined();
});

test.each([
  ["projectDeveloper", undefined],
  ["sqlEditorUser", 'resource.table_name == "open" && request.time < timestamp("2020-01-01T00:00:00Z")'],
  ["sqlEditorUser", 'resource.table_name == "open" && resource.database == "instances/a/databases/b"'],
])("%s with the condition %s may not query", async (role, condition) => {
  await expect(queryAs((await project.member(role, condition)).call, database)("SELECT 1")).rejects.toMatchObject(
    denied,
  );
});

test("a span tells somebody who may not read that they could not", async () => {
  const { call } = await project.member("projectDeveloper");
  const request = { name: database.name, statement: "TABLE open" };
  expect(await call("SQLService/GetQuerySpan", request)).toMatchObject({
    allowed: false,
    reasons: [expect.stringMatching(/bb\.sql\.select/)],
  });
  await expect((await createUser()).call("SQLService/GetQuerySpan", request)).rejects.toMatchObject(denied);
});

const request = ({ call }, roleGrant) =>
  call("IssueService/CreateIssue", {
    parent: project.name,
    issue: { type: "ROLE_GRANT", title: "Read", roleGrant: { role: "roles/sqlEditorReadUser", ...roleGrant } },
  });

test("access is requested, rejected, requested again and approved", async () => {
  const [asker, owner, stranger] = [await createUser(), await project.member("projectOwner"), await createUser()];
  const query = queryAs(asker.call, database);
  const { name } = await request(asker, {
    expiration: "3600s",
    condition: { expression: 'resource.table_name == "open" // only' },
  });
  await expect(asker.call("IssueService/ApproveIssue", { name })).rejects.toMatchObject(denied);
  await expect(stranger.call("IssueService/GetIssue", { name })).rejects.toMatchObject(denied);
  expect((await stranger.call("IssueService/ListIssues", { parent: project.name })).issues).toEqual([]);

  expect(await owner.call("IssueService/RejectIssue", { name, comment: "Why?" })).toMatchObject({
    approvalStatus: "REJECTED",
  });
  await expect(owner.call("IssueService/ApproveIssue", { name })).rejects.toEqual(
    refusal("failed_precondition", /not waiting/),
  );
  await asker.call("IssueService/RequestIssue", { name });
  await expect(query("TABLE open")).rejects.toMatchObject(denied);

  expect(await owner.call("IssueService/ApproveIssue", { name })).toMatchObject({
    status: "DONE",
    approvers: [{ principal: owner.name }],
  });
  expect((await query("TABLE open")).cells).toEqual([["1"]]);
  expect((await query("TABLE hr.pay")).permissionDenied).toBeDefined();
});

test("an expiration ends the role, also with no condition", async () => {
  const asker = await createUser();
  await admin("IssueService/ApproveIssue", await request(asker, { expiration: "0.001s" }));
  await expect(queryAs(asker.call, database)("SELECT 1")).rejects.toMatchObject(denied);
});

test("nobody approves their own request unless the project allows it, and no workspace role can be asked for", async () => {
  const owner = await project.member("projectOwner");
  const { name } = await request(owner, {});
  await expect(owner.call("IssueService/ApproveIssue", { name })).rejects.toEqual(
    refusal("permission_denied", /your own request/),
  );
  await admin("ProjectService/UpdateProject", {
    project: { name: project.name, allowSelfApproval: true },
    updateMask: "allowSelfApproval",
  });
  await owner.call("IssueService/BatchUpdateIssuesStatus", {
    parent: project.name,
    issues: [name],
    status: "CANCELED",
  });
  await expect(owner.call("IssueService/ApproveIssue", { name })).rejects.toMatchObject({
    code: "failed_precondition",
  });
  await owner.call("IssueService/RequestIssue", { name });
  expect(await owner.call("IssueService/ApproveIssue", { name })).toMatchObject({ approvalStatus: "APPROVED" });
  await expect(request(owner, { role: "roles/workspaceAdmin" })).rejects.toEqual(
    refusal("invalid_argument", /cannot be bound/),
  );
});
