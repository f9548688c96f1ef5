import { execFile, execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "../scripts/build.ts";
import { startProxy } from "../scripts/workerd/proxy.ts";
import { startWorker } from "../scripts/workerd/worker.ts";
import { type Client, createClient } from "../src/api/client.ts";
import { present } from "../src/lib/collections.ts";
import { metadataEndpoint } from "../src/platform/settings.ts";
import { connector } from "../src/postgres/drivers.ts";
import { EMBEDDED_HOST, startEmbedded } from "../src/serve/embedded.ts";
import { CLI } from "../src/serve/files.ts";
import { prepareMetadata, withMetadata } from "../src/serve/metadata.ts";
import { freePort, LOOPBACK } from "../src/serve/ports.ts";
import { startPostgres } from "../src/serve/postgres.ts";
import { openState } from "../src/serve/state.ts";

export const PROJECT = "projects/bench";

/** Local workerd has no memory limit, so its heap gets one, which leaves room in 128 MB for buffers and WASM. */
const HEAP_MB = Number(process.env.HEAP_MB ?? 96);

export interface Stack {
  directory: string;
  url: string;
  token: string;
  call: Client;
  /** Runs psql, pg_dump or `railyard` against the target. */
  run(program: string, ...args: string[]): Promise<unknown>;
  /** Creates databases, gives them to the project and returns their resource names. */
  createDatabases(ids: string[]): Promise<string[]>;
  stop(): Promise<void>;
}

/** The server as `npm start` runs it, and the machine's own PostgreSQL as the target, so that its psql is a fair peer. */
export async function startStack(): Promise<Stack> {
  const bin = execFileSync("pg_config", ["--bindir"], { encoding: "utf8" }).trim();
  const directory = mkdtempSync(join(tmpdir(), "railyard-bench-"));
  chmodSync(directory, 0o755);
  const { state } = openState(directory);
  const [port, password] = [present(await freePort()), state.samplePassword];
  const [embedded, target] = await Promise.all([
    startEmbedded(directory, { ...state, sampleDone: true }),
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
  process.env.MINIFLARE_WORKERD_V8_FLAGS = `--max-old-space-size=${HEAP_MB}`;
  const worker = await startWorker({ port: 0, directory: join(directory, "workerd"), variables, log() {} });
  const { url } = worker;
  const { token } = await createClient({ url })("AuthService/Login", admin);
  const call = createClient({ url, token });
  const dataSources = [{ id: "admin", host: LOOPBACK, port: String(port), username: "postgres", password }];
  await call("ProjectService/CreateProject", { projectId: "bench" });
  await call("InstanceService/CreateInstance", {
    instanceId: "pg",
    instance: { environment: "environments/test", dataSources },
  });

  const env = {
    PGHOST: LOOPBACK,
    PGPORT: String(port),
    PGUSER: "postgres",
    PGPASSWORD: password,
    RAILYARD_URL: url,
    RAILYARD_ACCESS_TOKEN: token,
  };
  const run: Stack["run"] = (program, ...args) => {
    const [file, all] = program === "railyard" ? [process.execPath, [CLI, ...args]] : [join(bin, program), args];
    return promisify(execFile)(file, all, { cwd: directory, env, maxBuffer: 2 ** 30 });
  };
  return {
    directory,
    url,
    token,
    call,
    run,
    async createDatabases(ids) {
      await run("psql", ...ids.flatMap((id) => ["-c", `CREATE DATABASE ${id}`]));
      await call("InstanceService/SyncInstance", { name: "instances/pg" });
      const names = ids.map((id) => `instances/pg/databases/${id}`);
      await call("DatabaseService/BatchUpdateDatabases", {
        requests: names.map((name) => ({ database: { name, project: PROJECT }, updateMask: "project" })),
      });
      return names;
    },
    async stop() {
      await worker.stop();
      await Promise.all([proxy.stop(), embedded.stop(), target.stop()]);
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
