import pMap from "p-map";
import { expect, test } from "vitest";
import { openApiDocument } from "../../src/api/openapi.ts";
import { normalize } from "../../src/api/protocol/protojson.ts";
import { methodOf, operations } from "../../src/api/registry.ts";
import { nodeTransport } from "../../src/cli/connection/transport.ts";
import { LIMITS } from "../../src/lib/limits.ts";
import { fieldsOf, schemaOf } from "../support/openapi.ts";
import { world } from "../support/postgres.ts";
import { privateServer } from "../support/private-server.ts";
import { createProject, post } from "../support/project.ts";
import { requestsOn } from "../support/requests.ts";

test("every operation but the anonymous ones answers 401 without a good token", async () => {
  const open = [];
  for (const id of operations.keys()) {
    for (const token of ["", `${world.token}x`]) {
      if ((await post(id, "not even JSON", { token })).status !== 401) open.push(id);
    }
  }
  expect([...new Set(open)]).toEqual(["ActuatorService/GetActuatorInfo", "AuthService/Login", "AuthService/Logout"]);
});

test("the owner of one project is refused by every operation on another, and on the workspace", async () => {
  const [own, other] = await Promise.all([createProject(), createProject()]);
  const [{ token }, soundRequests] = await Promise.all([own.member("projectOwner"), requestsOn(other)]);
  const answered = new Set();
  for (const [id, operation] of operations) {
    if (operation.permission === "anonymous" || id === "SettingService/GetSetting") continue;
    const requests = soundRequests(operation);
    expect(requests, `a request for ${id}`).not.toEqual([]);
    for (const request of requests) {
      const { status, body } = await post(id, request, { token });
      if (status === 403) continue;
      answered.add(id);
      // Anybody may ask for a role, and sees their own requests.
      if (!id.startsWith("IssueService/")) expect(JSON.stringify(body)).not.toContain(other.id);
      else expect(JSON.stringify(body)).not.toContain("A request");
    }
  }
  expect([...answered]).toEqual([
    "AIService/Chat",
    "DatabaseService/ListDatabases",
    "IssueService/CreateIssue",
    "IssueService/ListIssues",
    "ProjectService/SearchProjects",
    "RoleService/ListRoles",
    "TokenService/CreateToken",
    "UserService/GetCurrentUser",
  ]);
});

const DEEP = `${'[{"a":'.repeat(8000)}1${"}]".repeat(8000)}`;
const json = (value) => JSON.stringify(value);

/** As JSON, values that a field's declaration rules out. */
function unfitFor({ type, enum: choices, maxLength, maxItems, maximum, minimum }) {
  return [
    DEEP,
    { string: "{}", integer: "1.5", number: '"x"', boolean: '"x"', array: '"x"', object: '"x"' }[type],
    type === "string" && json(choices ? "NO_SUCH_CHOICE" : "a\0"),
    maxLength && json("x".repeat(maxLength + 1)),
    maxItems && json(Array(maxItems + 1).fill(null)),
    maximum !== undefined && json(maximum * 2 + 1),
    minimum !== undefined && json(minimum - Math.abs(minimum) - 1),
  ].filter(Boolean);
}

/** Values of the right type that nobody would expect. A name or an address is not made up, as the server would go there. */
function oddFor({ type, enum: choices, maxLength = 300_000, maximum, pattern }, path, sound) {
  if (type === "integer") return [json(maximum ?? Number.MAX_SAFE_INTEGER)];
  if (type !== "string" || choices || /host|port|url|endpoint/i.test(path.at(-1))) return [];
  if (pattern) return [String(sound ?? "9").replace(/\b\d+\b/g, "9".repeat(15)), "9".repeat(30)].map(json);
  const nested = `${"(".repeat(maxLength / 2 - 1)}1${")".repeat(maxLength / 2 - 1)}`;
  return ["", "'\"\\%_{}$1", "\u{1F600}".repeat(Math.min(maxLength / 2, 2000)), nested].map(json);
}

/** The request as text, with `raw` at the path. Text, as a value can be too deep to be written. */
function withField(request, path, raw) {
  const put = (value, [key, ...rest]) =>
    key === undefined ? "@raw@" : Object.assign(key === 0 ? [] : { ...value }, { [key]: put(value?.[key], rest) });
  return json(put(request, path)).replace('"@raw@"', () => raw);
}

test("every operation answers bad input in any field with a 4xx that names the field or the limit", {
  timeout: 600_000,
}, async () => {
  const server = await privateServer();
  const soundRequests = await requestsOn(await createProject({ server }));
  const document = openApiDocument();
  // The CLI's transport takes half the time of fetch, and there are thousands of calls.
  const headers = { "content-type": "application/json", authorization: `Bearer ${server.token}` };
  const complaints = [];
  let calls = 0;

  const isLast = ([id]) => Number(/Delete|Logout|Skip|Revoke/.test(id));
  for (const [id, operation] of [...operations].sort((a, b) => isLast(a) - isLast(b))) {
    const request = normalize(operation.input, soundRequests(operation)[0] ?? {});
    const tooLarge = "x".repeat(operation.carriesFiles ? LIMITS.requestBytes : LIMITS.smallRequestBytes);
    const trials = [
      { what: "cut short", body: () => '{"name": "', names: "JSON" },
      { what: "deep", body: () => DEEP, names: "The request" },
      { what: "too large", body: () => `{"padding": "${tooLarge}"}`, names: "limit of" },
    ];
    for (const { path, schema } of fieldsOf(document, schemaOf(document.paths[methodOf(id)].post.requestBody))) {
      const trial = (names) => (raw) => ({
        what: `${path.join(".")} = ${raw.slice(0, 20)}`,
        body: () => withField(request, path, raw),
        names,
      });
      const sound = path.reduce((value, key) => value?.[key], request);
      trials.push(
        ...unfitFor(schema).map(trial(path.findLast((key) => key !== 0 && key !== "*"))),
        ...oddFor(schema, path, sound).map(trial()),
      );
    }
    await pMap(
      trials,
      async ({ what, body, names }) => {
        const { status, text } = await nodeTransport(server.url + methodOf(id), { headers, body: body() });
        const reply = JSON.parse(text);
        const message = status === 200 ? "" : reply.message;
        const isRight = names ? status === 400 && message.includes(names) : status < 500;
        if (!isRight || message.length > 5000) complaints.push(`${id}, ${what}: ${status} ${message.slice(0, 200)}`);
        calls++;
      },
      { concurrency: 3 },
    );
  }
  expect(complaints).toEqual([]);
  expect(calls).toBeGreaterThan(20 * operations.size);
});
