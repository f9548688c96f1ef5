import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { cli, folder, targetFlags } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

let check;
beforeAll(async () => {
  const project = await createProject();
  const database = await project.database("CREATE TABLE users (id int PRIMARY KEY); INSERT INTO users VALUES (1)");
  check = async (files, flags = [], env = () => ({})) => {
    const cwd = folder(files);
    const run = await cli(["check", ...targetFlags(project, database), ...flags], { cwd, env: env(cwd) });
    return { ...run, read: (path) => readFileSync(join(cwd, path), "utf8") };
  };
});

const WARNS = { "db/1.sql": "SELECT 1;\n  DELETE FROM users;" };
const FAILS = { "db/1.sql": "SELECT nope;" };
/** A file's name and a table's that try to be commands, markup and a mention. */
const HOSTILE = { "1_a,b:%.sql": 'SELECT FROM "x\n::error::|<img src=x> @all [a](b)";' };

test("a terminal gets the file, the line and the source with a marker", async () => {
  const { code, output, read } = await check(WARNS, ["--output", "out/result.json"]);
  expect(code).toBe(0);
  expect(output).toContain(
    "db/1.sql:2: warning: deletes every row of public.users (1 row); add a WHERE clause\n  2 |   DELETE FROM users;\n    |   ^\n  NO_WHERE (202) on instances/",
  );
  expect(output).toContain("0 errors, 1 warning. The risk is high.");
  expect(JSON.parse(read("out/result.json")).checkResults).toMatchObject({
    affectedRows: "1",
    riskLevel: "HIGH",
    results: [{ advices: [{ code: 202 }] }],
  });
});

test.each([
  ["SKIP", 0, 0],
  ["FAIL_ON_ERROR", 0, 1],
  ["FAIL_ON_WARNING", 1, 1],
])("--check-release %s exits with %i on a warning and %i on an error", async (policy, ...codes) => {
  const runs = await Promise.all([WARNS, FAILS].map((files) => check(files, ["--check-release", policy])));
  expect(runs.map(({ code }) => code)).toEqual(codes);
});

/** The issue comment routes of GitHub's REST API, as a workflow's token sees them. */
async function gitHub(comments) {
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://github");
    const route = `${request.method} ${pathname}`;
    const reply = (status, body) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    if (request.headers.authorization !== "Bearer token") return reply(401, { message: "Bad credentials" });
    if (route === "GET /repos/o/r/issues/7/comments") {
      const size = Number(searchParams.get("per_page"));
      return reply(200, comments.slice((searchParams.get("page") - 1) * size).slice(0, size));
    }
    if (request.method === "GET") return reply(403, { message: "Resource not accessible by integration" });
    const { body } = await json(request);
    if (body.length > 65_536) return reply(422, { message: "Body is too long" });
    if (route === "POST /repos/o/r/issues/7/comments")
      comments.push({ id: comments.length + 1, user: { login: "github-actions[bot]", type: "Bot" } });
    const comment =
      request.method === "POST"
        ? comments.at(-1)
        : comments.find(({ id }) => route === `PATCH /repos/o/r/issues/comments/${id}`);
    return comment ? reply(200, Object.assign(comment, { body })) : reply(404, { message: "Not Found" });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const event = join(folder({ "event.json": '{"pull_request":{"number":7}}' }), "event.json");
  return (cwd) => ({
    ...{
      GITHUB_ACTIONS: "true",
      GITHUB_EVENT_NAME: "pull_request",
      GITHUB_EVENT_PATH: event,
      GITHUB_REPOSITORY: "o/r",
    },
    ...{ GITHUB_API_URL: `http://127.0.0.1:${server.address().port}`, GITHUB_TOKEN: "token" },
    ...{ GITHUB_WORKSPACE: cwd, GITHUB_STEP_SUMMARY: join(cwd, "summary.md") },
  });
}

test("GitHub gets annotations, a summary, and one comment that is kept up to date", async () => {
  const comments = Array.from({ length: 120 }, (_, index) => ({
    id: index + 1,
    body: "hello",
    user: { login: "ann", type: "User" },
  }));
  const env = await gitHub(comments);
  const first = await check(WARNS, [], env);
  expect(first.stdout).toMatch(
    /^::warning file=db\/1.sql,line=2,col=3,title=NO_WHERE \(202\)::deletes every row.*%0AOn instances\/\S+\n$/,
  );
  expect(first.read("summary.md")).toContain("| warning | db/1.sql&#58;2 | NO_WHERE |");
  expect(comments.at(-1).body).toContain("1 warning");

  const forged = comments.at(-1).body;
  comments[0].body = forged;
  await check({ "db/1.sql": "SELECT 1" }, [], env);
  expect(comments).toHaveLength(121);
  expect([comments[0].body, comments[120].body]).toEqual([forged, expect.stringContaining("0 errors, 0 warnings")]);

  expect((await check({ "db/x.sql": "SELECT 1" }, [], env)).code).toBe(1);
  expect(comments[120].body).toContain("could not be made");
});

test("on GitHub, SQL and names stay text, and a long report is cut", async () => {
  const comments = [];
  const env = await gitHub(comments);
  const { output } = await check(HOSTILE, [], env);
  expect(output.match(/^ *::.*/gm)).toEqual([expect.stringMatching(/^::error file=1_a%2Cb%3A%25.sql,line=1,/)]);
  expect(comments[0].body.replace(/^<!--.*-->/, "")).not.toMatch(/<|@all|\[a\]|\|&#60;/);

  await check({ "1.sql": `DELETE FROM users; -- railyard:allow NO_WHERE ${"!".repeat(400)}\n`.repeat(40) }, [], env);
  expect(comments[0].body).toMatch(/more items are in the job's log\.$/);
});

test("a comment that GitHub refuses does not fail the check", async () => {
  const env = await gitHub([]);
  const { code, output } = await check(WARNS, [], (cwd) => ({ ...env(cwd), GITHUB_TOKEN: "expired" }));
  expect([code, output]).toEqual([0, expect.stringMatching(/no comment: GitHub answered with HTTP 401/)]);
});

test("GitLab gets a code quality report, with a fingerprint for each finding", async () => {
  const { read } = await check({ "db/1.sql": "DELETE FROM users; SELECT nope" }, [], () => ({ GITLAB_CI: "true" }));
  const entries = JSON.parse(read("railyard_codequality.json"));
  const location = { path: "db/1.sql", lines: { begin: 1 } };
  expect(entries).toMatchObject([
    { check_name: "NO_WHERE", severity: "minor", location },
    { check_name: "STATEMENT_FAILS", severity: "critical", location },
  ]);
  expect(entries[0].fingerprint).not.toBe(entries[1].fingerprint);
});

test.each(["github-actions.yml", "gitlab-ci.yml"])(
  "the commands of examples/ci/%s check, roll out and promote",
  async (example) => {
    const project = await createProject();
    const databases = [await project.database(), await project.database("", { environment: "environments/prod" })];
    const cwd = folder({ "migrations/1.sql": "CREATE TABLE t (id int PRIMARY KEY)" });
    const variables = {
      PROJECT: () => project.name,
      TARGETS: () => databases.map(({ name }) => name).join(),
      PLAN: () => JSON.parse(readFileSync(join(cwd, "rollout.json"), "utf8")).plan,
    };
    const tables = [];
    for (const [command] of readFileSync(new URL(`../../examples/ci/${example}`, import.meta.url), "utf8").matchAll(
      /(?<=npx --no railyard ).*/g,
    )) {
      const args = command
        .replace(/"\$(\w+)"/g, (_, name) => variables[name]())
        .replaceAll("'", "")
        .split(" ");
      expect((await cli(args, { cwd })).code).toBe(0);
      tables.push(await Promise.all(databases.map((database) => database.tables())));
    }
    expect(tables).toEqual([
      ["", ""],
      ["t", ""],
      ["t", "t"],
    ]);
  },
);
