import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, lstatSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { CLI } from "../../../src/platform/serve/files.ts";
import { embeddedDataFolder } from "../../../src/platform/serve/postgres/embedded.ts";
import { npmCopyPrograms } from "../../../src/platform/serve/postgres/npm-copy.ts";
import { postgresOwner } from "../../../src/platform/serve/postgres/unprivileged.ts";
import { folder, rollOut } from "../../support/cli.ts";
import { world } from "../../support/postgres.ts";
import { queryAs } from "../../support/reading.ts";
import { advicesOf, checkRelease } from "../../support/review.ts";
import { ADMIN, RUNTIMES, startProcess } from "../../support/server.ts";

const { oldest, newest } = world.installations;
const NPM_COPY = npmCopyPrograms(postgresOwner());

function newDirectory() {
  const directory = folder();
  chmodSync(directory, 0o755);
  return directory;
}

async function serve(directory, env, ...flags) {
  const all = { PORT: "0", RAILYARD_DATA_DIR: directory, RAILYARD_ADMIN_PASSWORD: ADMIN.password, ...env };
  const server = await startProcess([...RUNTIMES.node, CLI, "serve", ...flags], { env: all, log() {} });
  onTestFinished(() => server.stop("SIGTERM"));
  const { token } = await createClient({ url: server.url })("AuthService/Login", ADMIN);
  return { ...server, call: createClient({ url: server.url, token }) };
}

/** A folder with one project, as the programs in `bin` leave it. */
async function usedDirectory(bin) {
  const directory = newDirectory();
  const { call, stop } = await serve(directory, { RAILYARD_POSTGRES_BIN: bin }, "--no-sample");
  await call("ProjectService/CreateProject", { projectId: "kept" });
  await stop("SIGTERM");
  return directory;
}

/** A write, a rename, a new owner and a new mode all move a file's ctime. */
const changeTimes = (directory) =>
  ["", ...readdirSync(directory, { recursive: true })].map((name) => [name, lstatSync(join(directory, name)).ctimeMs]);

test("the oldest PostgreSQL holds the metadata and the sample, which can be checked and read", async () => {
  const { greeting, call } = await serve(newDirectory(), { RAILYARD_POSTGRES_BIN: oldest.bin });
  expect(greeting).toContain(`PostgreSQL ${oldest.version} that RAILYARD_POSTGRES_BIN names, in ${oldest.bin}`);
  const database = { name: "instances/prod-sample-instance/databases/hr_prod" };
  expect((await queryAs(call, database)("SELECT count(*)::int FROM employees")).cells).toEqual([["40"]]);
  const files = { "005_nickname.sql": "ALTER TABLE employees ADD COLUMN nickname text;" };
  expect(advicesOf(await checkRelease({ name: "projects/hr" }, database, files, { call }))).toEqual([]);
});

test("a migration of the sample project cannot grant itself the server's files, on the oldest PostgreSQL too", async () => {
  const { url, call } = await serve(newDirectory(), { RAILYARD_POSTGRES_BIN: oldest.bin });
  const server = { url, token: (await call("AuthService/Login", ADMIN)).token };
  const database = { name: "instances/test-sample-instance/databases/hr_test" };
  const files = { "9_grant.sql": "GRANT pg_read_server_files TO CURRENT_USER;" };
  expect(await rollOut({ name: "projects/hr", server }, database, files)).toMatchObject({
    code: 1,
    output: expect.stringMatching(/9_grant.sql:1: (must have admin option|permission denied)/),
  });
  expect((await call("DatabaseService/ListDatabases", { parent: "projects/default" })).databases).toEqual([]);
});

test.skipIf(newest.major !== 18)(
  "a folder of the npm copy opens with an installed build, and then again with the copy",
  async () => {
    const directory = await usedDirectory(NPM_COPY);
    for (const [env, bin] of [
      [{ PATH: `${newest.bin}:${process.env.PATH}` }, newest.bin],
      [{ RAILYARD_POSTGRES_BIN: NPM_COPY }, NPM_COPY],
    ]) {
      const { greeting, call, stop } = await serve(directory, env);
      expect(greeting).toContain(`, in ${bin}\n`);
      expect(await call("ProjectService/GetProject", { name: "projects/kept" })).toMatchObject({
        name: "projects/kept",
      });
      await stop("SIGTERM");
    }
  },
);

test.skipIf(oldest.major === 18)("another major version is refused, and the folder stays as it was", async () => {
  const directory = await usedDirectory(NPM_COPY);
  const before = changeTimes(directory);
  await expect(serve(directory, { RAILYARD_POSTGRES_BIN: oldest.bin })).rejects.toThrow(
    new RegExp(`did not start.*it is PostgreSQL ${oldest.version}.*needs PostgreSQL 18\\. Set the variable`),
  );
  expect(changeTimes(directory)).toEqual(before);
});

test("a build that lacks the folder's time zone is refused in PostgreSQL's words, and the folder stays as it was", async () => {
  const directory = await usedDirectory(oldest.bin);
  appendFileSync(join(embeddedDataFolder(directory), "postgresql.conf"), "timezone = 'Elsewhere/Only'\n");
  const before = changeTimes(directory);
  await expect(serve(directory, { PATH: `${oldest.bin}:${process.env.PATH}` })).rejects.toThrow(
    /Passed over .*invalid value for parameter "TimeZone": "Elsewhere\/Only".*postgresql.conf/,
  );
  expect(changeTimes(directory)).toEqual(before);
});

test("of two starts on one folder, one serves and the other says that the folder is in use", async () => {
  const directory = newDirectory();
  const start = () => serve(directory, { RAILYARD_POSTGRES_BIN: oldest.bin }, "--no-sample");
  const results = await Promise.allSettled([start(), start()]);
  const served = results.find(({ status }) => status === "fulfilled").value;
  const refused = results.find(({ status }) => status === "rejected").reason;
  expect(refused.message).toMatch(/is in use by another PostgreSQL, process \d+\. Stop the Railyard/);
  expect(readdirSync(join(directory, "postgres")).sort()).toEqual(["data", "postgres.log"]);
  expect(readFileSync(join(directory, "postgres/postgres.log"), "utf8")).toContain("ready to accept connections");
  await served.stop("SIGTERM");
  const { call } = await start();
  expect(await call("ProjectService/CreateProject", { projectId: "again" })).toMatchObject({ name: "projects/again" });
});

test("PGOPTIONS and empty settings do not keep the server from starting", async () => {
  const env = {
    PGOPTIONS: "-c default_transaction_read_only=on",
    RAILYARD_EXTERNAL_URL: "",
    RAILYARD_ADDRESS_HEADER: "",
  };
  const { call } = await serve(newDirectory(), { ...env, RAILYARD_POSTGRES_BIN: oldest.bin }, "--no-sample");
  expect(await call("ProjectService/CreateProject", { projectId: "made" })).toMatchObject({ name: "projects/made" });
});

test("a mistyped RAILYARD_POSTGRES_BIN makes no folder", async () => {
  const directory = newDirectory();
  await expect(serve(join(directory, "new"), { RAILYARD_POSTGRES_BIN: `${newest.bin}x` })).rejects.toThrow(
    /RAILYARD_POSTGRES_BIN is .*binx, which cannot be used/,
  );
  expect(readdirSync(directory)).toEqual([]);
});

test.runIf(process.getuid() === 0)(
  "root runs a cluster as the user who owns it, and leaves them their state",
  async () => {
    const directory = await usedDirectory(oldest.bin);
    execFileSync("chown", ["-R", "daemon", directory]);
    await serve(directory, { RAILYARD_POSTGRES_BIN: oldest.bin });
    const { uid } = statSync(join(embeddedDataFolder(directory), "postmaster.pid"));
    expect(uid).toBe(Number(execFileSync("id", ["-u", "daemon"])));
    expect(statSync(join(directory, "state.json")).uid).toBe(uid);
  },
);
