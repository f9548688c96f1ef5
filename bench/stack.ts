import { execFile, execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { resolveBinary } from "dbmate";
import pg from "pg";
import { build } from "../scripts/build.ts";
import { startProxy } from "../scripts/workerd/proxy.ts";
import { startWorker, type WorkerOptions } from "../scripts/workerd/worker.ts";
import { type Client, createClient } from "../src/api/client.ts";
import { present } from "../src/lib/collections.ts";
import { CLI } from "../src/platform/serve/files.ts";
import { prepareMetadata, withMetadata } from "../src/platform/serve/metadata.ts";
import { freePort, LOOPBACK } from "../src/platform/serve/ports.ts";
import { startPostgres } from "../src/platform/serve/postgres/cluster.ts";
import { EMBEDDED_HOST, embeddedDataFolder, startEmbedded } from "../src/platform/serve/postgres/embedded.ts";
import { chooseInstallation, sourcesIn } from "../src/platform/serve/postgres/installation.ts";
import { openState } from "../src/platform/serve/state.ts";
import { metadataEndpoint } from "../src/platform/settings.ts";
import { connector } from "../src/postgres/drivers.ts";

export const PROJECT = "projects/bench";

let ids = 0;
export const freshId = (prefix: string): string => `${prefix}${++ids}`;

export interface Stack {
  directory: string;
  call: Client;
  /** A bare fetch: a POST to an operation, or without a body a GET of a path. */
  send(id: string, body?: object): Promise<string>;
  /** Runs psql, pg_dump, dbmate or `railyard` against the target. */
  run(program: string, ...args: string[]): Promise<unknown>;
  urlOf(database: string): string;
  connect(database: string): Promise<pg.Client>;
  /** Registers the target's server as one more instance. */
  addInstance(id: string, syncDatabases?: string[]): Promise<unknown>;
  /** Creates databases, gives them to the project and returns their resource names. */
  createDatabases(ids: string[]): Promise<string[]>;
  /** The same for one, under a new ID. */
  createDatabase(prefix: string): Promise<{ id: string; name: string }>;
  addToProject(names: string[]): Promise<unknown>;
  dropDatabases(ids: string[]): Promise<unknown>;
  mask(database: string, table: string, column: string): Promise<unknown>;
  /** A new workerd, and so a new isolate. */
  restart(options?: Pick<WorkerOptions, "log" | "wrapper">): Promise<void>;
  stop(): Promise<void>;
}

/** The server as `npm start` runs it, and the machine's own PostgreSQL as the target, so that its psql is a fair peer. */
export async function startStack(): Promise<Stack> {
  const bin = execFileSync("pg_config", ["--bindir"], { encoding: "utf8" }).trim();
  const directory = mkdtempSync(join(tmpdir(), "railyard-bench-"));
  chmodSync(directory, 0o755);
  const metadataBin = chooseInstallation(embeddedDataFolder(directory), sourcesIn(process.env)).bin;
  const { state } = openState(directory);
  const port = present(await freePort());
  const password = state.samplePassword;
  const [embedded, target] = await Promise.all([
    startEmbedded({ ...state, sampleDone: true }, { directory, bin: metadataBin }),
    startPostgres({
      directory: join(directory, "target"),
      port,
      password,
      bin,
      auth: "scram-sha-256",
      settings: { fsync: "off" },
    }),
    build(),
  ]);
  const proxy = await startProxy(embedded.port);
  const variables = { DATABASE_URL: embedded.url, ...proxy.variables, RAILYARD_SECRET: state.secret };
  const admin = { email: "admin@example.com", password: state.adminPassword };
  await withMetadata(
    connector({ aliases: { [EMBEDDED_HOST]: embedded.port } }),
    metadataEndpoint(embedded.url),
    (connection, store) => prepareMetadata(connection, store, admin),
  );
  const options = { port: present(await freePort()), directory: join(directory, "workerd"), variables, log() {} };
  let worker = await startWorker(options);
  const { url } = worker;
  const { token } = await createClient({ url })("AuthService/Login", admin);
  const call = createClient({ url, token });
  const server = { host: LOOPBACK, port: String(port), username: "postgres", password };
  const urlOf = (database: string): string =>
    `postgres://postgres:${password}@${LOOPBACK}:${port}/${database}?sslmode=disable`;

  const env = {
    PGHOST: LOOPBACK,
    PGPORT: String(port),
    PGUSER: "postgres",
    PGPASSWORD: password,
    RAILYARD_URL: url,
    RAILYARD_ACCESS_TOKEN: token,
  };
  const commands: Record<string, string[]> = { railyard: [process.execPath, CLI], dbmate: [resolveBinary()] };
  const run: Stack["run"] = (program, ...args) => {
    const [file = "", ...leadingArgs] = commands[program] ?? [join(bin, program)];
    return promisify(execFile)(file, [...leadingArgs, ...args], { cwd: directory, env, maxBuffer: 2 ** 30 });
  };
  async function runForEach(command: string, databases: string[]): Promise<void> {
    if (databases.length === 0) return;
    await run("psql", ...databases.flatMap((id) => ["-c", `${command} ${id}`]), "-c", "CHECKPOINT");
  }
  const headers = { "content-type": "application/json", authorization: `Bearer ${token}` };

  const stack: Stack = {
    directory,
    call,
    run,
    urlOf,
    async send(id, body) {
      const response = await (body
        ? fetch(`${url}/bytebase.v1.${id}`, { method: "POST", headers, body: JSON.stringify(body) })
        : fetch(url + id));
      if (!response.ok) throw new Error(await response.text());
      return response.text();
    },
    async connect(database) {
      const client = new pg.Client(urlOf(database));
      await client.connect();
      return client;
    },
    addInstance: (instanceId, syncDatabases) =>
      call("InstanceService/CreateInstance", {
        instanceId,
        instance: { environment: "environments/test", dataSources: [{ id: "admin", ...server }], syncDatabases },
      }),
    async createDatabases(databases) {
      await runForEach("CREATE DATABASE", databases);
      await call("InstanceService/SyncInstance", { name: "instances/pg" });
      const names = databases.map((id) => `instances/pg/databases/${id}`);
      await stack.addToProject(names);
      return names;
    },
    async createDatabase(prefix) {
      const id = freshId(prefix);
      const [name] = await stack.createDatabases([id]);
      return { id, name: present(name) };
    },
    addToProject: (names) =>
      call("DatabaseService/BatchUpdateDatabases", {
        requests: names.map((name) => ({ database: { name, project: PROJECT }, updateMask: "project" })),
      }),
    dropDatabases: (databases) => runForEach("DROP DATABASE", databases),
    mask(database, table, column) {
      const tables = [{ name: table, columns: { columns: [{ name: column, semanticType: "bb.default" }] } }];
      const catalog = { name: `${database}/catalog`, schemas: [{ name: "public", tables }] };
      return call("DatabaseCatalogService/UpdateDatabaseCatalog", { catalog });
    },
    async restart(changes) {
      await worker.stop();
      worker = await startWorker({ ...options, resumes: false, ...changes });
    },
    async stop() {
      await worker.stop();
      await Promise.all([proxy.stop(), embedded.stop(), target.stop()]);
      rmSync(directory, { recursive: true, force: true });
    },
  };
  await call("ProjectService/CreateProject", { projectId: "bench" });
  await stack.addInstance("pg");
  return stack;
}
