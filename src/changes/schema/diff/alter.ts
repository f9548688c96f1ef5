import { dependentsOf, partsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Composite,
  type DatabaseObject,
  type Enum,
  is,
  type Sequence,
  type Table,
  type View,
} from "../../../postgres/catalog/model.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { attributeDefinition, createView, setDefault } from "../ddl/objects.ts";
import { optionChanges, tableSettings } from "../ddl/tables.ts";
import { type Change, change, losesData, rewrites } from "../model/statement.ts";
import { doBlock } from "./columns.ts";
import { changedFields } from "./compare.ts";
import type { Changes } from "./diff.ts";

/** Changes in place to anything but a column or a constraint. Comments, privileges and settings are the caller's. */
export function alterObject(changes: Changes, old: DatabaseObject, next: DatabaseObject): Change[] {
  const changed = changedFields(old, next);
  const when = (field: string, sql: string): Change[] => (changed.includes(field) ? [change(sql)] : []);
  if (is(next, "extension")) return when("version", `ALTER ${next.key} UPDATE TO ${quoteLiteral(next.version)}`);
  if (is(next, "domain")) return when("notNull", `ALTER ${next.key} ${next.notNull ? "SET" : "DROP"} NOT NULL`);
  if (is(next, "default")) return when("expression", setDefault(changes.to, next, next.expression));
  if (is(next, "function", "procedure"))
    return when("definition", next.definition.replace("CREATE", "CREATE OR REPLACE"));
  if (is(next, "view") && changed.includes("query")) return [change(createView(next, { orReplace: true }))];
  if (is(old, "composite") && is(next, "composite")) return alterComposite(changes, old, next);
  if (is(old, "sequence") && is(next, "sequence")) return alterSequence(old, next, changed);
  if (is(old, "table") && is(next, "table")) return alterTable(changes, old, next);
  return is(old, "view", "materializedView") && is(next, "view", "materializedView") ? alterOptions(old, next) : [];
}

const alterOptions = (old: Table | View, next: Table | View): Change[] =>
  optionChanges(old.options, next.options).map((options) => change(`ALTER ${next.key} ${options}`));

/** A new label cannot be used before it is committed, so these run first and on their own. */
export function addLabels(old: Enum, next: Enum): Change[] {
  const [had, labels] = [old.labels ?? [], next.labels ?? []];
  return labels.flatMap((label, index) => {
    if (had.includes(label)) return [];
    const successor = labels.slice(index + 1).find((other) => had.includes(other));
    return change(
      `ALTER ${next.key} ADD VALUE ${quoteLiteral(label)}${successor === undefined ? "" : ` BEFORE ${quoteLiteral(successor)}`}`,
    );
  });
}

function alterComposite({ from }: Changes, old: Composite, next: Composite): Change[] {
  const missingIn = (type: Composite, other: Composite) =>
    (type.attributes ?? []).filter(({ ident }) => !other.attributes?.some((one) => one.ident === ident));
  const isStored = dependentsOf(from, old.key).some((dependent) =>
    is(dependent, "column", "domain", "composite", "range"),
  );
  return [
    ...missingIn(old, next).map(({ ident }) =>
      change(
        `ALTER ${next.key} DROP ATTRIBUTE ${ident}`,
        isStored && losesData(`drops the attribute ${ident} from every value of ${next.qualified}`),
      ),
    ),
    ...missingIn(next, old).map((attribute) =>
      change(`ALTER ${next.key} ADD ATTRIBUTE ${attributeDefinition(attribute)}`),
    ),
  ];
}

function alterSequence(old: Sequence, next: Sequence, changed: string[]): Change[] {
  // A new type moves the limits that were the old type's, so they are stated again.
  const retyped = changed.includes("type");
  const options = [
    retyped && `AS ${next.type}`,
    changed.includes("increment") && `INCREMENT BY ${next.increment}`,
    (retyped || changed.includes("min")) && `MINVALUE ${next.min}`,
    (retyped || changed.includes("max")) && `MAXVALUE ${next.max}`,
    changed.includes("start") && `START WITH ${next.start}`,
    changed.includes("cache") && `CACHE ${next.cache}`,
    changed.includes("cycle") && (next.cycle ? "CYCLE" : "NO CYCLE"),
  ].filter(Boolean);
  const sql = `ALTER ${next.key} ${options.join(" ")}`;
  const narrows =
    BigInt(next.min) > BigInt(old.min) ||
    (BigInt(next.max) < BigInt(old.max) && BigInt(next.max) < 2n ** 15n - 1n) ||
    BigInt(old.start) > BigInt(next.max);
  // PostgreSQL refuses limits that leave the position outside. It is moved only if no value can be handed out twice.
  const behind = next.increment.startsWith("-") ? `last_value > ${next.max}` : `last_value < ${next.min}`;
  const mayRestart = `SELECT ${behind} OR (NOT is_called AND last_value = ${old.start} AND last_value NOT BETWEEN ${next.min} AND ${next.max}) FROM ${next.qualified}`;
  return [
    ...(options.length === 0
      ? []
      : [change(narrows ? doBlock(`BEGIN IF (${mayRestart}) THEN ${sql} RESTART; ELSE ${sql}; END IF; END`) : sql)]),
    ...(changed.includes("unlogged") ? [setPersistence(next)] : []),
  ];
}

const setPersistence = ({ key, unlogged }: Sequence | Table): Change =>
  change(`ALTER ${key} SET ${unlogged ? "UNLOGGED" : "LOGGED"}`);

function alterTable({ to }: Changes, old: Table, next: Table): Change[] {
  const steps = [...alterOptions(old, next), ...tableSettings(old, next).map((sql) => change(sql))];
  if (old.accessMethod !== next.accessMethod)
    steps.push(change(`ALTER ${next.key} SET ACCESS METHOD ${next.accessMethod ?? "heap"}`, rewrites(next.qualified)));
  if (old.unlogged === next.unlogged) return steps;
  // From 15 a table takes its sequences along.
  const owned = partsOf(to, next.key, "column")
    .flatMap(({ key }) => dependentsOf(to, key))
    .flatMap((owner) => (is(owner, "sequenceOwner") ? (to.objects.get(owner.parent) ?? []) : []));
  const restated = owned
    .filter((sequence) => is(sequence, "sequence"))
    .filter(({ unlogged }) => to.database.version >= 15 && unlogged !== next.unlogged);
  return [...steps, change(setPersistence(next).sql, rewrites(next.qualified)), ...restated.map(setPersistence)];
}
