import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { operations } from "../../../src/api/registry.ts";
import { cli } from "../../support/cli.ts";
import { mcpAs, postMcp } from "../../support/mcp.ts";
import { uniqueId, world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { admin, createProject, refusal } from "../../support/project.ts";
import { createReading, M } from "../../support/reading.ts";

const SCHEMA = `CREATE TABLE people (id int PRIMARY KEY, name text, ssn text); INSERT INTO people VALUES (1, 'Ann', '123');
  CREATE VIEW cards AS SELECT name, upper(ssn) AS number FROM people; CREATE SCHEMA old; CREATE TABLE old.people ()`;

let project;
let database;
let reader;
beforeAll(async () => {
  ({ project, database, reader } = await createReading(SCHEMA, { "people.ssn": "bb.default" }));
});

async function queryAs(person, options) {
  const { tool } = await mcpAs(person, options);
  return (statement, more) => tool("query_database", { database: database.id, statement, ...more });
}

test.each(["auto", "legacy"])("a client in %s mode gets flat schemas, annotations and masked rows", async (mode) => {
  const { client } = await mcpAs(reader, { mode });
  const { tools } = await client.listTools();
  expect(tools.filter(({ annotations }) => !annotations.readOnlyHint).map(({ name }) => name)).toEqual([
    "propose_database_change",
    "call_api",
  ]);
  expect(JSON.stringify(tools)).not.toMatch(/"(anyOf|oneOf|allOf|\$ref)"/);
  const { text, ...result } = await (await queryAs(reader, { mode }))("SELECT * FROM people");
  expect(result).toMatchObject({
    columns: ["id", "name", "ssn"],
    columnTypes: ["INT4", "TEXT", "TEXT"],
    rows: [[1, "Ann", M]],
    rowCount: 1,
    truncated: false,
  });
  expect(JSON.parse(text.split("\n\n")[1]).rows).toEqual(result.rows);
});

test("the transport refuses no token, another origin and GET", async () => {
  const anonymous = await postMcp();
  expect([anonymous.status, anonymous.headers.get("www-authenticate")]).toEqual([
    401,
    expect.stringContaining("resource_metadata="),
  ]);
  const statuses = await Promise.all(
    [
      { headers: { origin: "https://evil.example" } },
      { headers: { origin: "null" } },
      { method: "GET" },
      { headers: { origin: world.url } },
    ].map(async (options) => (await postMcp(reader.token, options)).status),
  );
  expect(statuses).toEqual([403, 403, 405, 200]);
});

test("cells are plain and exact, and the limit is the server's", async () => {
  const query = await queryAs(reader);
  const values = `9007199254740991, 9007199254740993, 1.10, 0.5::float8, false, '', NULL, '\\x00ff'::bytea, B'01', timestamp '2024-01-02 03:04:05.000001'`;
  expect((await query(`SELECT ${values}`)).rows).toEqual([
    [9007199254740991, "9007199254740993", "1.10", 0.5, false, "", null, "\\x00ff", "01", "2024-01-02T03:04:05.000001"],
  ]);
  const endless = "WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT n FROM r";
  expect(await query(endless)).toMatchObject({
    rowCount: 100,
    truncated: true,
    text: expect.stringContaining("raise limit"),
  });
  expect(await query(endless, { limit: "5000" })).toMatchObject({ rowCount: 1000, truncated: true });
});

test("failures are tool errors with a code and a suggestion", async () => {
  const [query, denied] = [await queryAs(reader), await queryAs(await project.member("projectViewer"))];
  const results = [
    await query("SELEC"),
    await query("DELETE FROM people"),
    await denied("SELECT 1"),
    await query("SELECT 1", { limit: "many" }),
  ];
  expect(results.map(({ code }) => code)).toEqual([
    "QUERY_ERROR",
    "QUERY_ERROR",
    "PERMISSION_DENIED",
    "INVALID_ARGUMENT",
  ]);
  for (const result of results)
    expect(result).toMatchObject({
      isError: true,
      message: expect.stringMatching(/./),
      suggestion: expect.stringMatching(/./),
    });
});

test("the first tier with a hit decides, among the databases that the caller can see", async () => {
  const [own, other] = await Promise.all([createProject(), createProject()]);
  const stem = uniqueId("s");
  for (const id of [stem, stem.toUpperCase(), `${stem}_Eu`, `${stem}_us\\%`]) await own.database("", { id });
  await other.database("", { id: `${stem}_hidden` });
  const { tool } = await mcpAs(await own.member("sqlEditorReadUser"));
  const find = async (database, more) => {
    const result = await tool("query_database", { database, statement: "SELECT current_database()", ...more });
    return result.rows?.[0][0] ?? result;
  };
  expect([
    await find(stem),
    await find(`${stem}_eU`),
    await find("US\\%"),
    await find("_eu", { project: own.id.toUpperCase() }),
  ]).toEqual([stem, `${stem}_Eu`, `${stem}_us\\%`, `${stem}_Eu`]);
  expect(await find(`S${stem.slice(1)}_`)).toMatchObject({
    code: "AMBIGUOUS_TARGET",
    candidates: [`${stem}_Eu`, `${stem}_us\\%`].map((database) => ({
      database,
      instance: own.id,
      project: own.id,
      engine: "POSTGRES",
    })),
  });
  expect(await find("hidden")).toMatchObject({
    code: "DATABASE_NOT_FOUND",
    suggestion: expect.not.stringContaining("_hidden"),
  });
  expect(await find(stem, { instance: other.id })).toMatchObject({ code: "DATABASE_NOT_FOUND" });
});

test("get_schema marks what is masked, through a view too", async () => {
  const { tool } = await mcpAs(reader);
  const schema = (more) => tool("get_schema", { database: database.id, ...more });
  expect((await schema({ schema: "public" })).schemas).toMatchObject([
    {
      tables: [{ name: "people", columnCount: 3, maskedColumns: ["ssn"] }],
      views: [{ name: "cards", maskedColumns: ["number"] }],
    },
  ]);
  expect((await schema({ table: "Public.People" })).table).toMatchObject({
    columns: [{ primaryKey: true }, { name: "name" }, { masked: true }],
    indexes: [{ unique: true }],
  });
  expect([(await schema({ table: "people" })).code, (await schema({ table: "card" })).suggestion]).toEqual([
    "AMBIGUOUS_TABLE",
    "The closest are public.cards.",
  ]);
  expect(
    await tool("explain_access", { database: database.id, statement: "SELECT name FROM people WHERE ssn = '1'" }),
  ).toMatchObject({
    allowed: false,
    maskedColumns: [{ column: "ssn" }],
  });
});

test("search_api describes every operation, and call_api refuses what an agent cannot use", async () => {
  const { tool } = await mcpAs(world);
  for (const operationId of operations.keys())
    expect((await tool("search_api", { operationId })).text).toMatch(/Request: .*\nResponse: /s);
  expect((await tool("search_api", { schema: "plan" })).text).toContain("hasRollout: boolean");
  const call = (operationId, body) => tool("call_api", { operationId, body });
  expect(await call("bytebase.v1.ProjectService.GetProject", JSON.stringify({ name: project.name }))).toMatchObject({
    status: 200,
    response: { name: project.name },
  });
  expect(await call("Nope/Nope")).toMatchObject({
    isError: true,
    status: 404,
    error: { message: expect.stringContaining("search_api") },
  });
  expect(
    (await call("SQLService/Export", { name: database.name, statement: "SELECT 1", format: "CSV" })).error.message,
  ).toMatch(/binary/);

  const open = [];
  for (const [id, { writes }] of operations)
    if (writes && (await call(id, {})).status !== 403) open.push(id.split("/")[1]);
  expect(open.join(" ")).toBe(
    "CreateDatabaseGroup UpdateDatabaseGroup DeleteDatabaseGroup SyncDatabase SyncInstance CreateIssue RequestIssue CreateIssueComment CreatePlan UpdatePlan RunPlanChecks CreateProject CreateRelease CheckRelease ImportReleases DeleteRelease UndeleteRelease BatchCreateRevisions BaselineDatabase DeleteRevision CreateRollout BatchRunTasks BatchSkipTasks BatchCancelTaskRuns CreateSheet BatchCreateSheets",
  );
});

test("a proposal runs only after a person has approved it", async () => {
  const owner = await project.member("projectOwner");
  const { tool } = await mcpAs(owner);
  const propose = (sql) => tool("propose_database_change", { database: database.id, sql, title: "A table" });
  expect(await propose("ALTER TABLE nope ADD x int")).toMatchObject({
    isError: true,
    nextAction: "FIX_SQL_AND_RETRY",
    planChecks: [{ line: 1 }],
  });
  expect((await propose(`UPDATE people SET ssn = '${M}'`)).code).toBe("INVALID_ARGUMENT");

  const { plan, issue, links, planChecks } = await propose("CREATE TABLE old.notes ()");
  expect([links.issue, planChecks[0].title]).toEqual([`${world.url}/${issue}`, "NO_PRIMARY_KEY"]);
  const rollout = await admin("RolloutService/CreateRollout", { parent: plan });
  expect((await tool("call_api", { operationId: "IssueService/ApproveIssue", body: { name: issue } })).status).toBe(
    403,
  );
  await expect(project.run(rollout)).rejects.toEqual(refusal("failed_precondition", /waits for/));
  await owner.call("IssueService/ApproveIssue", { name: issue });
  expect((await project.run(rollout)).status).toBe("DONE");
});

test("an API token is an agent's on every route, is audited as such, and can be revoked", async () => {
  const owner = await project.member("projectOwner");
  const railyard = (...args) => cli(["token", ...args], { server: { url: world.url, token: owner.token } });
  const token = (await railyard("create", "editor", "--read-only")).stdout.trim();
  expect((await (await queryAs({ token }))("SELECT 1")).rows).toEqual([[1]]);
  const call = createClient({ url: world.url, token });
  await expect(call("TokenService/CreateToken", { token: { title: "more" } })).rejects.toEqual(
    refusal("permission_denied", /closed to agents/),
  );
  await expect(call("DatabaseService/SyncDatabase", { name: database.name })).rejects.toEqual(
    refusal("permission_denied", /only to read/),
  );
  const { auditLogs } = await admin("AuditLogService/SearchAuditLogs", {
    parent: project.name,
    filter: 'agent.contains("editor") && severity == "INFO"',
  });
  expect(auditLogs).toMatchObject([{ user: owner.name, method: "/bytebase.v1.SQLService/Query" }]);

  const listing = (await railyard("list")).stdout;
  expect(listing).not.toContain(token);
  await expect(reader.call("TokenService/ListTokens", { parent: owner.name })).rejects.toMatchObject({
    code: "permission_denied",
  });
  expect((await postMcp(token.replace(/.$/, (last) => (last === "0" ? "1" : "0")))).status).toBe(401);
  await railyard("revoke", listing.match(/users\/\S+/)[0]);
  expect((await postMcp(token)).status).toBe(401);
});

test("an admin can make MCP read-only, keep exemptions from it, or turn it off", async () => {
  const server = await privateServer();
  const call = createClient(server);
  const own = await createProject({ server });
  const { name, id } = await own.database(SCHEMA);
  const policies = {
    "workspaces/-/policies/masking_rule": { maskingRulePolicy: { rules: [{ semanticType: "bb.default" }] } },
    [`${own.name}/policies/masking_exemption`]: { maskingExemptionPolicy: { exemptions: [{ members: ["allUsers"] }] } },
  };
  for (const [name, body] of Object.entries(policies))
    await call("OrgPolicyService/UpdatePolicy", { policy: { name, ...body }, allowMissing: true });
  const set = (mcp) => call("SettingService/UpdateSetting", { setting: { name: "settings/MCP", value: { mcp } } });
  const { client, tool } = await mcpAs(server, server);
  const ssn = async () => (await tool("query_database", { database: id, statement: "SELECT ssn FROM people" })).rows;
  expect(await ssn()).toEqual([["123"]]);

  await set({ capability: "READ_ONLY", ignoreMaskingExemptions: true });
  expect(await ssn()).toEqual([[M]]);
  expect((await tool("call_api", { operationId: "DatabaseService/SyncDatabase", body: { name } })).status).toBe(403);
  expect((await client.listTools()).tools.map(({ annotations }) => annotations.readOnlyHint)).toEqual(
    Array(6).fill(true),
  );
  await set({ capability: "DISABLED" });
  expect((await postMcp(server.token, server)).status).toBe(403);
});
