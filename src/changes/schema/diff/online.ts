import { addTo, present } from "../../../lib/collections.ts";
import { dependentsOf, find, partsOf, reachable } from "../../../postgres/catalog/graph.ts";
import {
  type Column,
  type Constraint,
  type DatabaseObject,
  is,
  type Key,
  type Table,
} from "../../../postgres/catalog/model.ts";
import { clauses } from "../ddl/tables.ts";
import { type Change, change } from "../model/statement.ts";
import { nameNotNull, setNotNull } from "./columns.ts";
import type { Changes } from "./diff.ts";
import { freeName, quoteMadeUp } from "./free-name.ts";
import type { Job } from "./schedule.ts";

/** Decides what can be done without holding a lock on a table that has rows while they are read. */
export class OnlineForms {
  readonly #changes: Changes;
  readonly #tied: ReadonlySet<Key>;
  readonly #lingering: ReadonlySet<Key>;

  constructor(changes: Changes, ties: Table[], lingering: ReadonlySet<Key>) {
    this.#changes = changes;
    this.#tied = new Set(ties.flatMap(({ key, inherits = [] }) => [key, ...inherits]));
    this.#lingering = lingering;
  }

  hasRows(table: Key): boolean {
    const { from, created } = this.#changes;
    return !created.has(table) && is(from.objects.get(table), "table", "materializedView");
  }

  /** The jobs that wait until after the transaction: index builds, and what needs those and can wait too. */
  postponed(jobs: Job[]): Set<Key> {
    const { to, created, dropped } = this.#changes;
    const neededBy = new Map<Key, Key[]>();
    for (const { id, needs, parts } of jobs) {
      for (const need of [...needs, ...parts.flatMap((part) => part.needs)]) addTo(neededBy, need, id);
    }
    const followers = (key: Key): Key[] => neededBy.get(key) ?? [];
    const canWait = (key: Key): boolean => {
      const object = to.objects.get(key);
      if (!created.has(key) || !is(object, "index", "constraint")) return false;
      // What guarded the rows before must not be missing in between.
      const guards = !is(object, "index") || object.unique === true;
      return (
        !guards ||
        (is(object, "constraint") && object.references ? !dropped.has(key) : !this.#losesGuard(object.parent))
      );
    };
    const builds = jobs.filter(({ id }) => this.buildsConcurrently(to.objects.get(id))).map(({ id }) => id);
    return reachable(
      builds.filter((key) => [...reachable([key], followers)].every(canWait)),
      followers,
    );
  }

  buildsConcurrently(object: DatabaseObject | undefined): boolean {
    const { to, created } = this.#changes;
    if (!is(object, "index", "constraint") || !created.has(object.key) || !this.hasRows(object.parent)) return false;
    const usesIndex =
      is(object, "index") ||
      (["PRIMARY KEY", "UNIQUE"].includes(object.type) && !/ WITHOUT OVERLAPS\)/.test(object.definition));
    return usesIndex && !find(to, object.parent, "table")?.partitionKey;
  }

  #losesGuard(table: Key): boolean {
    const { from, dropped } = this.#changes;
    return partsOf(from, table, "index", "constraint").some(
      (old) =>
        dropped.has(old.key) &&
        !this.#lingering.has(old.key) &&
        (is(old, "index") ? old.unique && !old.invalid : old.body !== undefined),
    );
  }

  /** NOT VALID first, then VALIDATE. A table that is being attached must have its constraints valid by then. */
  validatesLater({ parent, type, references, notValid, definition }: Constraint): boolean {
    const { to } = this.#changes;
    if (notValid || !this.hasRows(parent) || definition.endsWith(" NOT ENFORCED")) return false;
    const family = reachable([parent], (key) =>
      dependentsOf(to, key).flatMap((child) => (is(child, "table") ? child.key : [])),
    );
    if ([...family].some((key) => this.#tied.has(key) || this.#changes.created.has(key))) return false;
    const isPartitioned = (key: Key): boolean => find(to, key, "table")?.partitionKey !== undefined;
    return type === "CHECK" || (references !== undefined && !isPartitioned(parent) && !isPartitioned(references.table));
  }

  setsNotNullLater(old: Column, column: Column): boolean {
    const { to, retyped } = this.#changes;
    const table = find(to, column.parent, "table");
    if (!table || old.notNull || !column.notNull || column.identity || retyped.has(column.key)) return false;
    const inFamily =
      table.inherits ||
      table.partitionKey ||
      this.#tied.has(table.key) ||
      dependentsOf(to, table.key).some((heir) => is(heir, "table"));
    return !inFamily && !partsOf(to, table.key, "index", "constraint").some(({ replicaIdentity }) => replicaIdentity);
  }

  /** A valid check spares SET NOT NULL its scan, and a check can be validated while others write. */
  setNotNullOnline(old: Column, column: Column): Change[][] {
    const { from, to } = this.#changes;
    const taken = (name: string): boolean =>
      [from, to].some((catalog) => partsOf(catalog, column.parent, "constraint").some((one) => one.name === name));
    const helper = quoteMadeUp(freeName(column.name, "is_not_null", taken));
    const drop = `ALTER ${column.parent} DROP CONSTRAINT ${helper}`;
    return [
      [change(`ALTER ${column.parent} ADD CONSTRAINT ${helper} CHECK (${column.ident} IS NOT NULL) NOT VALID`)],
      [{ sql: `ALTER ${column.parent} VALIDATE CONSTRAINT ${helper}`, cleanup: drop }],
      [{ sql: setNotNull(column), cleanup: drop }, change(drop), ...nameNotNull(this.#changes, column, old)],
    ];
  }
}

/** The two steps that give a table a primary key or a unique constraint from an index that was built concurrently. */
export function addKeyOnline(
  { ident, on, parent, body, type, definition }: Constraint,
  indexName: string,
): [Change, Change] {
  const deferral = / DEFERRABLE( INITIALLY DEFERRED)?$/.exec(definition)?.[0].trim();
  return [
    change(`CREATE UNIQUE INDEX CONCURRENTLY ${ident} ON ${on} USING ${present(body)}`),
    {
      sql: clauses(`ALTER ${parent} ADD CONSTRAINT ${ident} ${type} USING INDEX ${ident}`, deferral),
      cleanup: `DROP INDEX CONCURRENTLY ${indexName}`,
    },
  ];
}
