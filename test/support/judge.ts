import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect } from "vitest";
import { dumpSchema } from "../../src/changes/schema/changelog.ts";
import { differences } from "../../src/changes/schema/diff/compare.ts";
import { toScript } from "../../src/changes/schema/model/statement.ts";
import { planner } from "./planner.ts";
import { createDatabase, sql, world } from "./postgres.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

const pgDumpOf = ({ port }) => world.installations[port === world.ports.oldest ? "oldest" : "newest"].pgDump;

/**
 * PostgreSQL 18 names each NOT NULL, such as `t_id_not_null1`, after whichever table had it first. Railyard compares
 * neither such a name, nor whether an heir also has as its own a NOT NULL that it inherits.
 */
const withoutGeneratedNames = (text) =>
  text
    .replace(/^ +CONSTRAINT \w+_not_null\d* NOT NULL \w+,?$/gm, "")
    .replace(/ CONSTRAINT \w+_not_null\d*(?= NOT NULL)/g, "");

/** No migration can choose the order of a table's columns or of a list of grants, so their lines are sorted. */
function normalizeObject(block) {
  const lines = block.split("\n").filter(Boolean);
  const isUnordered = /Type: (TABLE|ACL|DEFAULT ACL);/.test(lines[0]);
  return (isUnordered ? lines.map((line) => line.replace(/,$/, "")).sort() : lines).join("\n");
}

async function dump(database) {
  const url = `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${database.port}/${database.id}`;
  const flags = ["--schema-only", "--no-owner", "--exclude-schema=railyard"];
  const { stdout } = await promisify(execFile)(pgDumpOf(database), [...flags, url]);
  const text = stdout.replace(/^\\(un)?restrict .*$/gm, "");
  const blocks = withoutGeneratedNames(text)
    .replace(/^(SET default_table.*|-- PostgreSQL database dump complete|--)$/gm, "")
    .split(/^-- Name: /m)
    .slice(1);
  return { text, objects: blocks.map(normalizeObject).sort() };
}

async function dumpAfterRestore(port, text) {
  const restored = await createDatabase(port, text);
  return dump(restored).finally(restored.drop);
}

/** Has pg_dump compare two databases. Where there is none for their version, their catalogs are compared. */
export const expectSameSchema = (have, want) =>
  pgDumpOf(have) ? expectSameDump(have, want) : expectSameCatalog(have, want);

async function expectSameDump(have, want) {
  let dumps = await Promise.all([have, want].map(dump));
  // Some expressions are printed differently once they have been dumped and restored.
  if (String(dumps[0].objects) !== String(dumps[1].objects))
    dumps = await Promise.all(dumps.map(({ text }) => dumpAfterRestore(have.port, text)));
  expect(dumps[0].objects).toEqual(dumps[1].objects);
}

async function expectSameCatalog(have, want) {
  const { catalog } = planner({ port: have.port, password: POSTGRES_PASSWORD });
  const restored = async ({ port, id }) => catalog((await createDatabase(port, dumpSchema(await catalog(id)))).id);
  const found = differences(await catalog(have.id), await catalog(want.id));
  expect(found.length > 0 ? differences(await restored(have), await restored(want)) : found).toEqual([]);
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
