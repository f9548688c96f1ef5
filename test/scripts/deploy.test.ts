import { execFile } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MIGRATIONS, ROOT } from "../../src/platform/serve/files.ts";
import { metadataEndpoint } from "../../src/platform/settings.ts";
import { withConnection } from "../../src/postgres/connection.ts";
import { connector } from "../../src/postgres/drivers.ts";
import { migrateStore } from "../../src/store/migrate.ts";
import { folder } from "../support/cli.ts";
import { serveCloudflare } from "../support/cloudflare.ts";
import { createDatabase, world } from "../support/postgres.ts";
import { COMPILE_CACHE, POSTGRES_PASSWORD, SECRET } from "../support/server.ts";

async function setUp() {
  const database = await createDatabase(world.ports.newest);
  const { worker, env } = await serveCloudflare();
  const home = folder();
  const url = `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${database.port}/${database.id}`;
  const deploy = (args, more = {}) =>
    new Promise((resolve) => {
      const all = {
        PATH: process.env.PATH,
        HOME: home,
        RAILYARD_DATA_DIR: home,
        DATABASE_URL: url,
        ...COMPILE_CACHE,
        ...env,
        ...more,
      };
      execFile(process.execPath, ["scripts/deploy.ts", ...args], { cwd: ROOT, env: all }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, output: stdout + stderr }),
      );
    });
  const generated = () => JSON.parse(readFileSync(join(home, "deployments/railyard/state.json"), "utf8"));
  return { database, worker, url, deploy, generated };
}

async function migrateAllButLast(url) {
  const older = folder();
  cpSync(MIGRATIONS, older, { recursive: true });
  const journal = JSON.parse(readFileSync(join(older, "meta/_journal.json"), "utf8"));
  writeFileSync(
    join(older, "meta/_journal.json"),
    JSON.stringify({ ...journal, entries: journal.entries.slice(0, -1) }),
  );
  await withConnection(connector()(metadataEndpoint(url)), (connection) => migrateStore(connection, older));
}

const saying = (code, text) => ({ code, output: expect.stringMatching(text) });

test("a dry run builds a bundle within the limit of a paid plan, and changes nothing", async () => {
  const { database, worker, deploy } = await setUp();
  const { code, output } = await deploy(["--dry-run"]);
  expect({ code, output }).toEqual(saying(0, /TRAINS.*ROLLOUTS.*COURIERS.*would apply \d+ migrations/s));
  expect(Number(/gzip: ([\d.]+) KiB/.exec(output)[1])).toBeLessThan(10 * 1000);
  expect([await database.tables(), worker.uploads, output.includes(POSTGRES_PASSWORD)]).toEqual(["", [], false]);
  expect(await deploy(["--dry-run"], { RAILYARD_SECRET: "short" })).toEqual(saying(1, /RAILYARD_SECRET is weak/));
  expect(await deploy([], { DATABASE_URL: "" })).toEqual(saying(1, /DATABASE_URL is not set/));
});

test("a deploy migrates, sets the secrets and uploads, and a second keeps the secret", {
  timeout: 240_000,
}, async () => {
  const { database, worker, url, deploy, generated } = await setUp();
  worker.isDown = true;
  expect([await deploy([]), await database.tables()]).toEqual([saying(1, /wrangler login/), ""]);
  worker.isDown = false;
  await migrateAllButLast(url);

  const first = await deploy([]);
  expect(first).toEqual(
    saying(0, /after 1 migration\..*first admin is admin@example.com.*railyard.example.workers.dev/s),
  );
  const { secret, adminPassword } = generated();
  expect(worker.secrets).toEqual({ DATABASE_URL: url, RAILYARD_SECRET: secret });
  for (const hidden of [secret, adminPassword, POSTGRES_PASSWORD]) expect(first.output).not.toContain(hidden);
  expect(worker.uploads[0].metadata.migrations.steps).toEqual([
    { new_sqlite_classes: ["Train", "Rollout", "Courier"] },
  ]);

  expect(await deploy([url], { DATABASE_URL: "", RAILYARD_DATA_DIR: folder() })).toEqual(
    saying(0, /after 0 migrations/),
  );
  expect([worker.uploads.length, worker.secrets.RAILYARD_SECRET]).toEqual([2, secret]);

  expect([await deploy([], { RAILYARD_SECRET: SECRET }), worker.uploads.length]).toEqual([
    saying(1, /another RAILYARD_SECRET/),
    2,
  ]);
});
