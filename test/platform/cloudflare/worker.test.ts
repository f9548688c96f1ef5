import { expect, onTestFinished, test } from "vitest";
import { startWorker } from "../../../scripts/workerd/worker.ts";
import { prepareMetadata, withMetadata } from "../../../src/platform/serve/metadata.ts";
import { connector } from "../../../src/postgres/drivers.ts";
import { parseConnectionUrl } from "../../../src/postgres/url.ts";
import { cli, folder, rollOut, targetFlags } from "../../support/cli.ts";
import { faultyLink } from "../../support/faulty-link.ts";
import { createDatabase, metadata, uniqueId, world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { createProject, post, refusal } from "../../support/project.ts";
import { ADMIN, POSTGRES_PASSWORD, SECRET } from "../../support/server.ts";

const urlOf = (port, database) => `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${port}/${database}`;

async function bareWorker(variables) {
  const { url, stop } = await startWorker({ port: 0, directory: folder(), variables, resumes: false, log() {} });
  onTestFinished(stop);
  const get = async (path) => {
    const response = await fetch(url + path);
    return [response.status, await response.text()];
  };
  return { get, login: () => post("AuthService/Login", ADMIN, { url, token: "" }) };
}

test.each(
  [
    [{ RAILYARD_SECRET: SECRET }, /DATABASE_URL is not set/],
    [{ DATABASE_URL: world.variables.DATABASE_URL }, /RAILYARD_SECRET is not set/],
    [{ DATABASE_URL: world.variables.DATABASE_URL, RAILYARD_SECRET: "short" }, /RAILYARD_SECRET is weak.*32/],
    [
      { DATABASE_URL: world.variables.DATABASE_URL, RAILYARD_SECRET: "0123456789".repeat(4) },
      /RAILYARD_SECRET is weak.*repeats/,
    ],
  ].map(([variables, says]) => ({ variables, says })),
)("every route of a misconfigured Worker says $says", async ({ variables, says }) => {
  const { get, login } = await bareWorker(variables);
  for (const path of ["/healthz", "/readyz", "/"]) expect(await get(path)).toEqual([503, expect.stringMatching(says)]);
  expect(await login()).toEqual({ status: 503, body: refusal("unavailable", says) });
});

test("a Worker refuses a database that is not migrated, until it is", async () => {
  const database = await createDatabase(world.ports.newest);
  const DATABASE_URL = urlOf(database.port, database.id);
  const { get, login } = await bareWorker({ DATABASE_URL, RAILYARD_SECRET: SECRET });
  expect(await get("/readyz")).toEqual([503, expect.stringMatching(/not migrated.*npm run deploy/)]);
  expect(await login()).toEqual({ status: 503, body: refusal("unavailable", /not migrated/) });

  await withMetadata(connector(), parseConnectionUrl(DATABASE_URL, ""), (connection, store) =>
    prepareMetadata(connection, store, ADMIN),
  );
  expect([await get("/readyz"), (await login()).status]).toEqual([[200, "ok"], 200]);
  await database.sql(
    "DELETE FROM drizzle.__drizzle_migrations WHERE id = (SELECT max(id) FROM drizzle.__drizzle_migrations)",
  );
  expect(await get("/readyz")).toEqual([503, expect.stringContaining("lacks 1 migration")]);
});

// What a role that was made in Neon's console gets by way of neon_superuser.
const NEON_RIGHTS = "LOGIN CREATEDB CREATEROLE BYPASSRLS IN ROLE pg_read_all_data, pg_write_all_data, pg_monitor";

test("with only Neon's rights, over Neon's driver: a check, a rollout and a declarative change", async () => {
  const role = uniqueId("owner");
  await metadata(`CREATE ROLE ${role} ${NEON_RIGHTS} PASSWORD 'neon-password'`);
  const server = await privateServer({
    runtime: "workerd",
    options: `OWNER ${role}`,
    variables: ({ id }) => ({ DATABASE_URL: `postgres://${role}:neon-password@embedded.localhost/${id}` }),
  });
  const source = { host: "embedded.localhost", username: role, password: "neon-password" };
  const project = await createProject({ server, port: world.ports.embedded, source });
  const database = await project.database("", { options: `OWNER ${role}` });

  const files = {
    "1.sql": "CREATE EXTENSION citext; CREATE TABLE t (id int PRIMARY KEY, mail citext);",
    "2.sql": "CREATE INDEX CONCURRENTLY t_mail ON t (mail);",
  };
  const check = await cli(["check", ...targetFlags(project, database), "--check-release", "FAIL_ON_WARNING"], {
    cwd: folder(files),
    server,
  });
  expect(check).toMatchObject({ code: 0 });
  expect(await rollOut(project, database, files)).toMatchObject({ code: 0 });
  const declared = {
    "t.sql":
      "CREATE EXTENSION citext; CREATE TABLE public.t (id int NOT NULL, mail public.citext, note text, CONSTRAINT t_pkey PRIMARY KEY (id));",
  };
  expect(await rollOut(project, database, declared, ["--declarative"])).toMatchObject({ code: 0 });
  expect(await database.sql("SELECT note, to_regclass('t_mail') FROM t RIGHT JOIN (SELECT) one ON true")).toEqual([
    [null, null],
  ]);
  expect(
    await metadata(
      `SELECT datname FROM pg_database WHERE datname LIKE 'railyard_scratch%' AND pg_has_role('${role}', datdba, 'MEMBER')`,
    ),
  ).toEqual([]);
});

test("a gated declarative run holds five sockets at most, and leaves none open", async () => {
  const [inner, outer] = await Promise.all([faultyLink(world.ports.embedded), faultyLink(world.ports.oldest)]);
  const server = await privateServer({
    runtime: "workerd",
    variables: ({ id }) => ({ DATABASE_URL: urlOf(inner.port, id) }),
  });
  const project = await createProject({
    server,
    port: world.ports.oldest,
    source: { port: String(outer.port) },
    settings: { requirePlanCheckNoError: true },
  });
  const database = await project.database("CREATE TABLE t (a int)");
  const files = [
    {
      path: "t.sql",
      version: "1",
      statement: btoa("CREATE EXTENSION pg_stat_statements; CREATE TABLE public.t (a int, b int);"),
    },
  ];
  const release = await project.call("ReleaseService/CreateRelease", {
    parent: project.name,
    release: { type: "DECLARATIVE", files },
  });
  const rollout = await project.call("RolloutService/CreateRollout", {
    parent: (await project.plan({ release: release.name }, database)).name,
  });
  await project.start(rollout.stages[0]);
  await expect.poll(() => server.database.value("SELECT status FROM tasks")).toBe("DONE");
  // The fifth is the runner's one to the metadata database.
  expect(outer.mostAtOnce()).toBe(4);

  await expect.poll(() => inner.open() + outer.open()).toBe(0);
  expect(await server.database.sql("SELECT FROM scratch_leases")).toEqual([]);
});
