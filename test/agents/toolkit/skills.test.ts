import { expect, test } from "vitest";
import { mcpAs } from "../../support/mcp.ts";
import { base64, createProject, createUser, LOG_TABLE, logged } from "../../support/project.ts";
import { queryAs } from "../../support/reading.ts";

/** What a reader takes from each reply, by the guides' own words. */
const LEARNS = {
  ListDatabases: ({ databases: [{ name, project }] }) => ({ database: name, project }),
  CreateSheet: ({ name }) => ({ sheet: name }),
  CreatePlan: ({ name }) => ({ plan: name }),
  CreateIssue: ({ name }) => ({ issue: name }),
  CreateRollout: ({ stages: [{ name, tasks }] }) => ({ stage: name, task: tasks[0].name }),
};

/** Makes a guide's calls as they are written, and has `approver` approve where the guide waits for that. */
async function follow(person, skill, known, approver) {
  const { tool } = await mcpAs(person);
  const replies = {};
  for (const [written] of (await tool("get_skill", { skill })).text.matchAll(/(?<=^ +call_api ).*/gm)) {
    const input = JSON.parse(
      written.replace(/<([\w ]+)>/g, (_, blank) => known[blank] ?? expect.fail(`Nothing tells what <${blank}> is.`)),
    );
    const method = input.operationId.split("/")[1];
    if (method === "GetIssue") await approver.call("IssueService/ApproveIssue", { name: known.issue });
    const { status, response, text } = await tool("call_api", input);
    expect(status, text).toBe(200);
    Object.assign(known, LEARNS[method]?.(response));
    replies[method] = response;
  }
  return replies;
}

async function setUp() {
  const project = await createProject();
  const database = await project.database(`${LOG_TABLE}; INSERT INTO log VALUES (1); CREATE TABLE other ()`);
  return {
    project,
    database,
    owner: await project.member("projectOwner"),
    known: { "part of its name": database.id, title: "t", reason: "r" },
  };
}

test("the guide query reads rows", async () => {
  const { owner, known } = await setUp();
  const { GetDatabaseMetadata, Query } = await follow(owner, "query", {
    ...known,
    "part of a table": "lo",
    query: "SELECT n FROM log",
  });
  expect(GetDatabaseMetadata.schemas[0].tables[0].name).toBe("log");
  expect(Query.results[0].rows).toEqual([{ values: [{ int64Value: "1" }] }]);
});

test("the guide database-change makes a change", async () => {
  const { project, database, owner, known } = await setUp();
  const { CreateIssue, CreateRollout } = await follow(
    owner,
    "database-change",
    { ...known, "the SQL in base64": base64("INSERT INTO log VALUES (2)") },
    owner,
  );
  await project.settled(CreateRollout);
  expect([CreateIssue.approvalStatus, await logged(database)]).toEqual(["PENDING", "12"]);
});

test("the guide grant-permission gets a stranger a table", async () => {
  const { project, database, owner, known } = await setUp();
  const stranger = await createUser();
  await follow(
    stranger,
    "grant-permission",
    { ...known, project: project.name, database: database.name, table: "log" },
    owner,
  );
  expect((await queryAs(stranger.call, database)("SELECT n FROM log")).cells).toEqual([["1"]]);
  const { tool } = await mcpAs(stranger);
  expect((await tool("get_schema", { database: database.id })).schemas).toMatchObject([{ tables: [{ name: "log" }] }]);
  expect((await tool("query_database", { database: database.id, statement: "SELECT n FROM log" })).rows).toEqual([[1]]);
});
