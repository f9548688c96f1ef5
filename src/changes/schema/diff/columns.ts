import { find, partsOf } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type Column, is, nameIn, type Sequence } from "../../../postgres/catalog/model.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { setDefault } from "../ddl/objects.ts";
import { clauses, columnDefinition, columnSettings, defaultOf, identityClause } from "../ddl/tables.ts";
import { blocksAll, type Change, change, losesData, rewrites } from "../model/statement.ts";
import { conversionOf } from "./conversion.ts";
import type { Changes } from "./diff.ts";

/** The columns of the same name in the table's parents. */
export const parentColumns = (catalog: Catalog, column: Column): Column[] =>
  (find(catalog, column.parent, "table")?.inherits ?? []).flatMap(
    (parent) => find(catalog, `COLUMN ${nameIn(parent)}.${column.ident}`, "column") ?? [],
  );

const VOLATILE_BUILT_INS =
  /\b(nextval|random\w*|gen_random_\w+|uuid_generate_v[14]\w*|uuidv[47]|clock_timestamp|timeofday)\(/;

/** PostgreSQL can keep one constant for all existing rows. Anything else has to be written into each. */
function fillsEveryRow(to: Catalog, column: Column): boolean {
  const [filler] = partsOf(to, column.key, "default");
  const domain = find(to, `DOMAIN ${column.type}`, "domain");
  return (
    column.identity !== undefined ||
    (column.generated !== undefined && !column.virtual) ||
    (domain !== undefined && (domain.notNull === true || partsOf(to, domain.key, "constraint").length > 0)) ||
    VOLATILE_BUILT_INS.test(filler?.expression ?? "") ||
    (filler?.dependsOn ?? []).some((key) => find(to, key, "function")?.volatile)
  );
}

export function addColumn(changes: Changes, column: Column, { withDefault }: { withDefault: boolean }): Change[] {
  const { to, created } = changes;
  if (column.inherited && parentColumns(to, column).some(({ key }) => created.has(key)))
    return afterInheriting(to, column, { withDefault });
  const sql = `ALTER ${column.parent} ADD COLUMN ${columnDefinition(to, column, { exact: true, withDefault })}`;
  return [
    change(sql, fillsEveryRow(to, column) && rewrites(column.on)),
    ...columnSettings({}, column).map((setting) => change(setting)),
  ];
}

/** Corrects what a column has just got from its table's parents. */
export function afterInheriting(to: Catalog, column: Column, { withDefault }: { withDefault: boolean }): Change[] {
  const sources = parentColumns(to, column);
  const given = sources.map((source) => defaultOf(to, source.key)).find((expression) => expression !== undefined);
  const expression = withDefault ? defaultOf(to, column.key) : undefined;
  const needsDefault = expression !== given && (column.inherited || expression === undefined);
  const needsNull =
    (column.notNull === true) !== sources.some(({ notNull }) => notNull) && (column.inherited || !column.notNull);
  const [{ storage, typeStorage, compression } = {} as Partial<Column>] = sources;
  return [
    ...(needsDefault ? [setDefault(to, { parent: column.key }, expression)] : []),
    ...(needsNull ? [setNotNull(column)] : []),
    ...columnSettings({ storage, typeStorage, compression }, column),
  ].map((sql) => change(sql));
}

export const setNotNull = ({ parent, ident, notNull }: Column): string =>
  `ALTER ${parent} ALTER COLUMN ${ident} ${notNull ? "SET" : "DROP"} NOT NULL`;

/** From 18, a NOT NULL has a name, which an ALTER makes up. */
export function nameNotNull({ from, to }: Changes, column: Column, old: Column | undefined): Change[] {
  if (!column.notNull || column.notNullName === (old?.notNull ? old.notNullName : undefined)) return [];
  const stock = `${to.objects.get(column.parent)?.name}_${column.name}_not_null`;
  const wanted =
    column.notNullName === undefined ? `quote_ident(${quoteLiteral(stock)})` : quoteLiteral(column.notNullName);
  // The name that it has now may have been shortened or numbered, so it is looked up.
  const body = `DECLARE own text := (SELECT quote_ident(conname) FROM pg_catalog.pg_constraint JOIN pg_catalog.pg_attribute ON (attrelid, attnum) = (conrelid, conkey[1])
    WHERE contype = 'n' AND conrelid = ${quoteLiteral(column.on)}::regclass AND attname = ${quoteLiteral(column.name)});
  BEGIN IF own <> ${wanted} THEN EXECUTE ${quoteLiteral(`ALTER ${column.parent} RENAME CONSTRAINT `)} || own || ' TO ' || ${wanted}; END IF; END`;
  const known = old?.notNull && old.notNullName && column.notNullName && from.objects.has(column.key);
  return [
    change(
      known ? `ALTER ${column.parent} RENAME CONSTRAINT ${old.notNullName} TO ${column.notNullName}` : doBlock(body),
    ),
  ];
}

export function doBlock(body: string): string {
  let tag = "$$";
  for (let attempt = 1; body.includes(tag); attempt++) tag = `$do${attempt}$`;
  return `DO ${tag} ${body} ${tag}`;
}

/** With `laterNotNull`, the caller sets NOT NULL itself, without blocking. */
export function alterColumn(
  changes: Changes,
  old: Column,
  column: Column,
  { laterNotNull }: { laterNotNull: boolean },
): Change[] {
  const { from, to, retyped, created } = changes;
  if (!column.parent.startsWith("TABLE ")) return columnSettings(old, column).map((sql) => change(sql));
  const alter = `ALTER ${column.parent} ALTER COLUMN ${column.ident}`;
  const sources = parentColumns(to, column);
  const steps: Change[] = [];

  if (retyped.has(column.key) && !sources.some(({ key }) => retyped.has(key))) {
    const { using, lossy, rewrites: rewritten } = conversionOf(changes, old, column);
    const sql = clauses(
      alter,
      "TYPE",
      column.type,
      column.collation && `COLLATE ${column.collation}`,
      using && `USING ${using}`,
    );
    const reindexes =
      !rewritten && old.collation !== column.collation && blocksAll(column.on, "the column's indexes are rebuilt");
    steps.push(
      change(
        sql,
        lossy &&
          losesData(`converts ${nameIn(column.key)} from ${old.type} to ${column.type}, which may round or cut values`),
        rewritten && rewrites(column.on),
        reindexes,
      ),
    );
  }
  // A parent's change reaches its children, which then say again what they want.
  const parentChanged = sources.some(({ key, notNull }) => find(from, key, "column")?.notNull !== notNull);
  if (!laterNotNull) {
    if (old.notNull !== column.notNull || parentChanged) {
      steps.push(
        change(setNotNull(column), column.notNull && !old.notNull && blocksAll(column.on, "it is scanned for NULLs")),
      );
    }
    steps.push(...nameNotNull(changes, column, old));
  }

  const [sequence] = partsOf(to, column.key, "sequence");
  if (sequence && created.has(sequence.key))
    steps.push(change(`${alter} ADD ${identityClause(to, column, { exact: true })}`), catchUp(sequence, column));
  else if (column.identity && old.identity !== column.identity)
    steps.push(change(`${alter} SET GENERATED ${column.identity}`));
  // A new type brings its own storage.
  const before = retyped.has(column.key) ? { ...old, storage: undefined, compression: undefined } : old;
  return [...steps, ...columnSettings(before, column).map((sql) => change(sql))];
}

/** A new sequence for a column that has values must start beyond them. */
export function catchUp({ qualified, increment, start }: Sequence, { on, ident }: Column): Change {
  const [extreme, beyond] = increment.startsWith("-") ? ["min", "<="] : ["max", ">="];
  return change(
    `SELECT pg_catalog.setval(${quoteLiteral(qualified)}, ${extreme}(${ident})::bigint) FROM ${on} HAVING ${extreme}(${ident}) ${beyond} ${start}`,
  );
}

export const isNumbered = (to: Catalog, column: Column | undefined, sequence: Sequence): column is Column =>
  is(column, "column") &&
  ["smallint", "integer", "bigint", "numeric"].includes(column.baseType) &&
  partsOf(to, column.key, "default").some(({ dependsOn }) => dependsOn?.includes(sequence.key));
