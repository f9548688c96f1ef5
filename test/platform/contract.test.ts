import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { cli, folder, rollOut, targetFlags } from "../support/cli.ts";
import { privateServer } from "../support/private-server.ts";
import {
  base64,
  createGate,
  createProject,
  LOG_TABLE,
  logged,
  numberedFiles,
  post,
  refusal,
} from "../support/project.ts";
import { chatCompletion, KEY, sendEvents, serveProvider } from "../support/providers.ts";
import { M, queryAs, setMasks } from "../support/reading.ts";
import { addWebhook } from "../support/receiver.ts";
import { ADMIN, POSTGRES_PASSWORD } from "../support/server.ts";
import { startTlsPostgres } from "../support/tls.ts";

let tls;
beforeAll(async () => {
  tls = await startTlsPostgres();
});
afterAll(() => tls.stop());

describe.each(["workerd", "bun", "deno", "node"])("on %s", (runtime) => {
  let server;
  let project;
  beforeAll(async () => {
    server = await privateServer({ runtime, stopWith() {}, variables: () => ({ RAILYARD_LOG_LEVEL: "info" }) });
    project = await createProject({ server });
  });
  afterAll(() => server.kill());

  test("it is ready, and serves the console with a session", async () => {
    for (const path of ["/healthz", "/readyz", "/openapi.json"])
      expect((await fetch(server.url + path)).status).toBe(200);
    const page = await fetch(`${server.url}/${project.name}`);
    expect(page.headers.get("content-security-policy")).toContain("default-src 'none'");
    const script = await fetch(server.url + /src="([^"]+)"/.exec(await page.text())[1]);
    expect([script.status, script.headers.get("content-type")]).toEqual([200, expect.stringContaining("javascript")]);
    await script.arrayBuffer();

    const login = await fetch(`${server.url}/bytebase.v1.AuthService/Login`, {
      method: "POST",
      headers: { "content-type": "application/json", origin: server.url },
      body: JSON.stringify({ ...ADMIN, web: true }),
    });
    const headers = { cookie: login.headers.get("set-cookie").split(";")[0], origin: server.url };
    expect((await post("UserService/GetCurrentUser", {}, { url: server.url, token: "", headers })).body.email).toBe(
      ADMIN.email,
    );
    const { auditLogs } = await project.call("AuditLogService/SearchAuditLogs", { parent: "workspaces/-" });
    expect(auditLogs[0].requestMetadata.callerIp).toBe("127.0.0.1");
  });

  test("a train gives concurrent releases their numbers with no gap", async () => {
    const releases = await Promise.all(
      Array.from({ length: 25 }, () => project.release(numberedFiles(1), { train: "t-" })),
    );
    expect(releases.map(({ iteration }) => iteration).sort((a, b) => a - b)).toEqual([...releases.keys()]);
  });

  test("a rollout stops at its failing file, resumes there, and tells its webhook", async () => {
    const own = await createProject({ server });
    const [hook, database] = [await addWebhook(own), await own.database(LOG_TABLE)];
    const files = {
      ...numberedFiles(2),
      "3.sql": "CREATE INDEX CONCURRENTLY i ON later (n);",
      "4.sql": "COPY log FROM stdin;\n4\n\\.\n",
    };
    expect(await rollOut(own, database, files)).toMatchObject({ code: 1, output: expect.stringContaining("3.sql:1:") });
    await database.sql("CREATE TABLE later (n int)");
    expect([(await rollOut(own, database, files)).code, await logged(database)]).toEqual([0, "124"]);
    expect((await hook.messages(2)).map(({ type }) => type)).toEqual(["PIPELINE_FAILED", "PIPELINE_COMPLETED"]);
  });

  test("a declared schema is checked, proven and applied", async () => {
    const database = await project.database("CREATE TABLE t (a int)");
    const files = { "t.sql": "CREATE TABLE public.t (a int, b text, CONSTRAINT t_pkey PRIMARY KEY (a));" };
    const check = await cli(["check", ...targetFlags(project, database), "--declarative"], {
      cwd: folder(files),
      server,
    });
    expect(check).toMatchObject({ code: 0, output: expect.stringContaining("ADD COLUMN b") });
    expect(await rollOut(project, database, files, ["--declarative"])).toMatchObject({ code: 0 });
    expect(await database.sql("INSERT INTO t VALUES (1, 'x') ON CONFLICT (a) DO NOTHING RETURNING b")).toEqual([["x"]]);
  });

  test("a read is masked, also over MCP, survives a query that is too deep, and ends when its caller leaves", async () => {
    const database = await project.database(
      "CREATE TABLE t (id int8, ssn text); INSERT INTO t VALUES (9007199254740993, '000-11')",
    );
    await setMasks(database, { "t.ssn": "bb.default" }, project.call);
    const query = queryAs(project.call, database);
    const deep = await query(`SELECT ${"1+".repeat(60_000)}1`).catch((error) => ({ error: error.message }));
    expect(deep.error).toMatch(/deep/);
    expect((await query("SELECT id, upper(ssn) FROM t")).cells).toEqual([["9007199254740993", M]]);

    const call = { name: "query_database", arguments: { database: database.id, statement: "SELECT ssn FROM t" } };
    const reply = await fetch(`${server.url}/mcp`, {
      method: "POST",
      headers: {
        authorization: `Bearer ${server.token}`,
        "content-type": "application/json",
        accept: "application/json, text/event-stream",
      },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: call }),
    });
    expect(await reply.text()).toContain(`"rows":[["${M}"]]`);

    const leaving = new AbortController();
    const slow = project.call(
      "SQLService/Query",
      { name: database.name, statement: "SELECT count(*) FROM (SELECT generate_series(1, 1e11::int8)) endless" },
      leaving.signal,
    );
    await expect.poll(() => database.isRunning("endless")).toBe(true);
    leaving.abort();
    await slow.catch(() => {});
    await expect.poll(() => database.isRunning("endless"), { timeout: 20_000 }).toBe(false);
  });

  test("a model's answer is streamed", async () => {
    const endpoint = await serveProvider((_, body, response) =>
      sendEvents(response, chatCompletion({ content: "It is cold." }, body).events),
    );
    const ai = { enabled: true, provider: "OPEN_AI", model: "m", apiKey: KEY, endpoint };
    await project.call("SettingService/UpdateSetting", { setting: { name: "settings/AI", value: { ai } } });
    const reply = await fetch(`${server.url}/bytebase.v1.AIService/Chat`, {
      method: "POST",
      headers: {
        authorization: `Bearer ${server.token}`,
        "content-type": "application/json",
        accept: "text/event-stream",
      },
      body: JSON.stringify({ messages: [{ role: "AI_CHAT_MESSAGE_ROLE_USER", content: "How is it?" }] }),
    });
    expect(await reply.text()).toMatch(/event: delta.*"It is ".*event: result.*It is cold\./s);
  });

  test("a file at the limit is taken, and a request over it is refused by name", async () => {
    const create = (megabytes) =>
      post(
        "SheetService/CreateSheet",
        { parent: project.name, sheet: { content: base64(Buffer.alloc(megabytes * 2 ** 20, "-")) } },
        server,
      );
    expect((await create(16)).status).toBe(200);
    expect(await create(19)).toEqual({ status: 400, body: refusal("invalid_argument", /limit of 24 MB/) });
  });

  test(
    runtime === "workerd"
      ? "a private authority is refused by name"
      : "a private authority is trusted, and nothing else",
    async () => {
      const connect = (source) =>
        project.call("InstanceService/CreateInstance", {
          instanceId: "tls",
          validateOnly: true,
          instance: {
            dataSources: [
              {
                id: "a",
                host: "127.0.0.1",
                port: String(tls.port),
                username: "postgres",
                password: POSTGRES_PASSWORD,
                useSsl: true,
                ...source,
              },
            ],
          },
        });
      await expect(connect({})).rejects.toEqual(refusal("failed_precondition", /certificate|issuer/i));
      if (runtime === "workerd")
        return expect(connect({ sslCa: tls.ca })).rejects.toEqual(refusal("invalid_argument", /sslCa.*railyard serve/));
      for (const wrong of [{ sslCa: tls.otherCa }, { sslCa: tls.ca, host: "localhost" }])
        await expect(connect(wrong)).rejects.toEqual(refusal("failed_precondition", /cert|issuer/i));
      const secure = await createProject({ server, port: tls.port, source: { sslCa: tls.ca } });
      const database = await secure.database();
      await secure.apply(
        { "1.sql": "CREATE TABLE seen AS SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()" },
        database,
      );
      expect(await database.value("SELECT ssl FROM seen")).toBe(true);
    },
  );

  test("a running statement is canceled, and unfinished work goes on after kill -9", async () => {
    const database = await project.database(LOG_TABLE);
    const gate = await createGate(database);
    const rollout = await project.prepare(
      numberedFiles(3, (n) => `INSERT INTO log VALUES (${n}); ${n === 2 ? gate.sql : ""}`),
      database,
    );
    await project.start(rollout.stages[0]);
    await gate.reached();
    await project.cancel(rollout.stages[0].tasks[0]);
    expect(await project.settled(rollout)).toMatchObject([{ status: "CANCELED", appliedFiles: 1 }]);

    await project.start(rollout.stages[0]);
    await gate.reached();
    await server.kill();
    await gate.open();
    await server.start();
    await expect.poll(() => logged(database)).toBe("123");
    expect(await project.settled(rollout)).toMatchObject([{ status: "DONE", appliedFiles: 3 }]);
  });

  test("each entry of the log has a request's ID, and none has a secret or a value", async () => {
    const reply = await fetch(`${server.url}/bytebase.v1.ProjectService/GetProject?key=in-the-url`, {
      method: "POST",
      headers: { "x-request-id": "from-the-caller" },
    });
    expect(reply.headers.get("x-request-id")).toBe("from-the-caller");
    await expect.poll(() => server.output.join()).toContain("from-the-caller");
    // workerd and Deno add notes of their own.
    const lines = server.output.filter((line) => line.startsWith("{")).map((line) => JSON.parse(line));
    expect(lines.filter(({ requestId, level }) => !requestId || level === "error")).toEqual([]);
    expect(lines.find(({ requestId }) => requestId === "from-the-caller")).toMatchObject({
      event: "request",
      operation: "ProjectService/GetProject",
      status: 401,
      code: "unauthenticated",
    });
    expect(lines).toContainEqual(expect.objectContaining({ event: "run ended", status: "FAILED", sqlState: "42P01" }));
    for (const secret of [
      ADMIN.password,
      POSTGRES_PASSWORD,
      server.token,
      KEY,
      "000-11",
      "path-secret",
      "in-the-url",
      "INSERT INTO",
    ])
      expect(server.output.join()).not.toContain(secret);
  });
});
