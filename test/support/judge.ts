import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { expect } from "vitest";
import { dumpSchema } from "../../src/changes/schema/changelog.ts";
import { differences } from "../../src/changes/schema/diff/compare.ts";
import { toScript } from "../../src/changes/schema/model/statement.ts";
import { planner } from "./planner.ts";
import { createDatabase, sql } from "./postgres.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

const dumpVersion = Number(
  /\d+/.exec(spawnSync("pg_dump", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[0] ?? 0,
);

/** pg_dump's objects, with the lines of each table and list of grants sorted: no migration can choose their order. */
async function dump({ port, id }) {
  const env = { ...process.env, PGPASSWORD: POSTGRES_PASSWORD };
  const args = [
    "--schema-only",
    "--no-owner",
    "--exclude-schema=railyard",
    "-h",
    "127.0.0.1",
    "-p",
    String(port),
    "-U",
    "postgres",
    id,
  ];
  const text = (await promisify(execFile)("pg_dump", args, { env })).stdout.replace(/^\\(un)?restrict .*$/gm, "");
  const objects = text
    .replace(/^(SET default_table.*|-- PostgreSQL database dump complete|--)$/gm, "")
    .split(/^-- Name: /m)
    .slice(1)
    .map((block) => {
      const lines = block.split("\n").filter(Boolean);
      return (
        /Type: (TABLE|ACL|DEFAULT ACL);/.test(lines[0]) ? lines.map((line) => line.replace(/,$/, "")).sort() : lines
      ).join("\n");
    });
  return { text, objects: objects.sort() };
}

/** Has pg_dump compare two databases. One that is older than the server cannot, and then the catalogs are compared. */
export async function expectSameSchema(have, want) {
  const version = Number(await have.value("SELECT current_setting('server_version_num')::int / 10000"));
  if (dumpVersion < version) {
    const { catalog } = planner({ port: have.port, password: POSTGRES_PASSWORD });
    const restored = async ({ port, id }) => catalog((await createDatabase(port, dumpSchema(await catalog(id)))).id);
    const found = differences(await catalog(have.id), await catalog(want.id));
    return expect(found.length > 0 ? differences(await restored(have), await restored(want)) : found).toEqual([]);
  }
  const dumps = await Promise.all([have, want].map(dump));
  if (String(dumps[0].objects) === String(dumps[1].objects)) return expect(dumps[0].objects).toEqual(dumps[1].objects);
  // Some expressions are printed differently once they have been dumped and restored.
  const [restoredHave, restoredWant] = await Promise.all(
    dumps.map(async ({ text }) => dump(await createDatabase(have.port, text))),
  );
  expect(restoredHave.objects).toEqual(restoredWant.objects);
}

export async function createRoles(port) {
  for (const role of ["reader", "writer", '"Odd ""Role"""'])
    await sql(port, "postgres", `CREATE ROLE ${role}`).catch(() => {});
}

/** Makes `have` match the export of `want`, which must then leave nothing to do in either. */
export async function expectConvergence(have, want) {
  const { export: exportOf, plan, apply } = planner({ port: have.port, password: POSTGRES_PASSWORD });
  const files = await exportOf(want.id);
  const statements = await plan(have.id, files);
  expect(toScript(statements)).not.toMatch(/DROP [^;]*\bCASCADE;/);
  await apply(have.id, statements).catch((error) => expect.fail(`${error.message}\n${toScript(statements)}`));
  await expectSameSchema(have, want);
  expect(toScript(await plan(have.id, files))).toBe("");
  return files;
}
