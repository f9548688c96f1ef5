import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { exportFiles } from "../../../src/changes/schema/export/layout.ts";
import { readDeclared } from "../../../src/changes/schema/files/declared.ts";
import { markIgnored } from "../../../src/changes/schema/files/ignore.ts";
import { KIND_MODULES } from "../../../src/changes/schema/kinds/registry.ts";
import { Assembler } from "../../../src/postgres/catalog/assemble.ts";
import { READERS } from "../../../src/postgres/catalog/kinds/registry.ts";
import { loadParser } from "../../../src/sql/parser.ts";
import { catalogOf, column, enumType, index, partOf, sequence, sqlFunction, table, view } from "./catalogs.ts";

const KINDS = Object.keys(READERS);

test("every kind has both a reader and a module", () => {
  expect(Object.keys(KIND_MODULES).sort()).toEqual(KINDS.toSorted());
});

test.each(["postgres/catalog/kinds", "changes/schema/kinds"])(
  "%s has one file for each kind, and the registry",
  (folder) => {
    const fileOf = (kind) => `${kind.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}.ts`;
    const files = readdirSync(new URL(`../../../src/${folder}`, import.meta.url));
    expect(files.sort()).toEqual([...KINDS, "registry"].map(fileOf).sort());
  },
);

test("each reader's query gives rows of its own kind", () => {
  for (const [kind, reader] of Object.entries(READERS)) {
    const query = reader.query({ version: 18, withSizes: false });
    if (query) expect(query.text).toContain(`SELECT '${kind}' AS kind`);
  }
});

test("unmodelled objects are read last, and are only those that no other reader has taken", () => {
  expect(KINDS.at(-1)).toBe("unmodelled");
  const assembler = new Assembler(catalogOf([]).database, new Map(), {});
  assembler.add({ kind: "schema", id: "1.1", schema: "app", name: "app", ident: "app" });
  assembler.addPiece("1.2", "1.1");
  for (const id of ["1.1", "1.2", "1.3"]) assembler.add({ kind: "unmodelled", id, description: `row ${id}` });
  expect([...assembler.finish("").objects.keys()]).toEqual(["SCHEMA app", "row 1.3"]);
});

const events = table("events");
const SAMPLE = catalogOf([
  enumType("mood", ["glad"]),
  sequence("tickets"),
  sqlFunction("one", "integer", "1"),
  view("recent", "SELECT 1"),
  events,
  column(events, "day", "date", { comment: "UTC" }),
  index(events, "events_day_idx", "btree (day)"),
  partOf(events, "policy", "own", { command: "ALL", roles: ["reader"], using: "true" }),
]);

test("an export puts each kind in its place and parts with their table, in files that obey the rules", async () => {
  const files = Array.from(exportFiles(SAMPLE, []), ({ path, content }) => ({ path, text: content }));
  expect(files.map(({ path }) => path.replace("schemas/public/", ""))).toEqual([
    "functions/one.sql",
    "schema.sql",
    "sequences.sql",
    "tables/events.sql",
    "types/mood.sql",
    "views/recent.sql",
  ]);
  expect(files[3].text).toBe(`-- railyard export: schemas/public/tables/events.sql

CREATE TABLE public.events (
    day date
);

CREATE INDEX events_day_idx ON public.events USING btree (day);

CREATE POLICY own ON public.events TO reader
    USING (true);

COMMENT ON COLUMN public.events.day IS 'UTC';
`);
  expect(readDeclared(await loadParser(), files).units).toHaveLength(8);
});

test("a part is ignored with its table, and never by its own name", () => {
  const ignoredBy = (pattern) =>
    [...markIgnored(SAMPLE, [pattern]).objects.values()].filter(({ unmanaged }) => unmanaged).map(({ name }) => name);
  expect(ignoredBy("public.events")).toEqual(["events", "day", "events_day_idx", "own"]);
  expect(ignoredBy("public.events_*")).toEqual([]);
});
