import type { RangeVar } from "libpg-query";
import { groupBy } from "../../../lib/collections.ts";
import type { Connection } from "../../../postgres/connection.ts";
import { designFactsOf } from "./design-facts.ts";
import { describeRelation, effectOnTable, newlyValid, renamesOf, type TableHistory } from "./effects.ts";
import type {
  Blocks,
  ColumnRef,
  Effect,
  Observation,
  Rehearsal,
  StatementLocation,
  TableRef,
  TargetTableName,
} from "./observation.ts";
import {
  type ObjectShape,
  type RelationShape,
  readSessionState,
  type SessionState,
  type StateRequest,
} from "./session-state.ts";

export type Seen = Pick<Observation, "effects" | "dropped" | "renamed">;
type Narrowing = Omit<StateRequest, "firstNew" | "lastSeen">;

const holdsRows = ({ kind }: RelationShape): boolean => "rpm".includes(kind);

/** Follows a scratch database from statement to statement, and knows which of its objects stand for the target's. */
export class SchemaTracker {
  inTransaction = false;
  searchPath: string[] = [];
  readonly #connection: Connection;
  readonly #naming: { withNames: boolean };
  readonly #pasts = new Map<number, TableHistory & { emptied?: true }>();
  readonly #traitSpots = new Map<string, StatementLocation>();
  #relations = new Map<number, RelationShape>();
  #others = new Map<string, ObjectShape>();
  #scans: Map<number, number> | undefined;
  readonly #locks = new Map<number, { blocks: Blocks; line: number }>();
  #firstNew = 0;
  #lastSeen = 0;

  private constructor(connection: Connection, naming: { withNames: boolean }) {
    this.#connection = connection;
    this.#naming = naming;
  }

  static async start(connection: Connection, naming: { withNames: boolean }): Promise<SchemaTracker> {
    const tracker = new SchemaTracker(connection, naming);
    const { relations, others } = await tracker.#readAll();
    for (const original of relations) tracker.#pasts.set(original.oid, { original, unfilledColumns: new Set() });
    tracker.#others = new Map(others.map((other) => [other.id, other]));
    tracker.#firstNew = tracker.#lastSeen;
    return tracker;
  }

  startStep({ inTransaction }: { inTransaction: boolean }): void {
    this.inTransaction = inTransaction;
    this.#scans = undefined;
    this.#locks.clear();
  }

  /** Before a statement that will be looked at. PostgreSQL's counts of scans start from whatever it has not reported yet. */
  async startCountingScans(): Promise<void> {
    if (this.inTransaction) this.#scans ??= (await this.#look({ scans: "all" })).scans;
  }

  /** After a file's own rollback. */
  async resync(): Promise<void> {
    await this.#readAll();
  }

  /** What the statement that has just run did. */
  async observe(spot: () => StatementLocation, narrowing: Narrowing): Promise<Seen> {
    const now = await this.#look(narrowing);
    const scanned = this.#newlyScanned(now);
    const fresh = new Map(now.relations.map((relation) => [relation.oid, relation]));
    const seen: Seen = {
      effects: [],
      ...(narrowing.others ? this.#compareOthers(now.others) : { dropped: [], renamed: [] }),
    };

    // Checking a foreign key may or may not start a scan of the table that it refers to, and only looks keys up there.
    const referenced = now.relations.flatMap((after) =>
      newlyValid(this.#relations.get(after.oid), after).map((key) => key.references),
    );
    const concerned =
      narrowing.relations === "all" ? this.#pasts.keys() : [...now.locks.keys(), ...scanned, ...fresh.keys()];
    for (const oid of new Set(concerned)) {
      const [before, past] = [this.#relations.get(oid), this.#pasts.get(oid)];
      if (!before || !past) continue;
      const wasRead = narrowing.relations === "all" || now.locks.has(oid);
      const after = fresh.get(oid) ?? (wasRead ? undefined : before);
      if (after) seen.renamed.push(...renamesOf(before, after, past));
      else if (before.kind !== "r" && before.kind !== "p") seen.dropped.push(describeRelation(before));
      if (!after) this.#relations.delete(oid);
      if (!holdsRows(before) || (!after && before.kind === "m")) continue;

      const changes = after ? effectOnTable(before, after, past) : { dropped: true as const };
      const isLookedUp = !changes.validated && (referenced.includes(oid) || referenced.includes(before.root ?? oid));
      const effect: Effect = {
        ...this.#ref(before, past),
        ...changes,
        ...this.#lockOn(oid, now, spot),
        scanned: (scanned.includes(oid) && !isLookedUp) || undefined,
      };
      if (effect.blocks || effect.scanned || Object.values(changes).some(Boolean)) seen.effects.push(effect);
    }
    for (const relation of now.relations) this.#remember(relation, spot);
    return seen;
  }

  /** The target's tables that have been read since the last look. It sees past a rollback. */
  async tablesReadSinceLastLook(): Promise<TargetTableName[]> {
    const scanned = this.#scans ? this.#newlyScanned(await this.#look({ scans: "all" })) : [];
    return this.tableRefs(scanned).flatMap(({ targetName: origin, emptied }) => (emptied ? [] : origin));
  }

  /** Whether a change to tables of these names can reach one of the target's, itself or as its parent. */
  mayReachTargetTable(names: string[]): boolean {
    for (const oid of this.#pasts.keys()) {
      const relation = this.#relations.get(oid);
      if (relation && (names.includes(relation.name) || relation.parents.some((parent) => !this.#pasts.has(parent))))
        return true;
    }
    return false;
  }

  /** A table that a statement names, with its descendants unless it says ONLY. The first is the table itself. */
  tableWithDescendants({ inh, ...name }: RangeVar): { label: string; oids: number[] } | undefined {
    const table = this.#resolve(name);
    if (!table) return undefined;
    const oids = [table.oid];
    const children = groupBy(
      [...this.#relations.values()].flatMap(({ oid, parents }) => parents.map((parent) => ({ oid, parent }))),
      ({ parent }) => parent,
    );
    for (const oid of inh ? oids : []) oids.push(...(children.get(oid) ?? []).map((child) => child.oid));
    return { label: table.label, oids };
  }

  tableRefs(oids: number[]): TableRef[] {
    return oids.flatMap((oid) => {
      const [relation, past] = [this.#relations.get(oid), this.#pasts.get(oid)];
      return relation && past ? this.#ref(relation, past) : [];
    });
  }

  /** These tables have lost every row that the target has in them. */
  noteEmptied(origins: TargetTableName[]): void {
    for (const past of origins.length > 0 ? this.#pasts.values() : [])
      if (origins.includes(past.original.label)) past.emptied = true;
  }

  /** Rows may have got values in their new columns. With no `oids`, those of any table. */
  noteUpdated(oids: Iterable<number> = this.#pasts.keys()): void {
    for (const oid of oids) this.#pasts.get(oid)?.unfilledColumns.clear();
  }

  noteRefilled(oids: number[]): void {
    for (const oid of oids) delete this.#pasts.get(oid)?.emptied;
  }

  columnRef(name: RangeVar, column: string): ColumnRef {
    const table = this.#resolve(name);
    const { original } = (table && this.#pasts.get(table.oid)) ?? {};
    const number = table?.columns.find((one) => one.name === column)?.number;
    return {
      schema: table?.schema ?? name.schemaname ?? "pg_temp",
      table: name.relname ?? "",
      column,
      inTarget: original && {
        schema: original.schema,
        table: original.name,
        column: original.columns.find((one) => one.number === number)?.name,
      },
    };
  }

  /** The traits that have lasted, and a description of each object that is there in the end. */
  async finish(): Promise<{ traits: Rehearsal["designFacts"]; present: Set<string> }> {
    const { relations, others } = await this.#readAll();
    const traits = relations.flatMap((relation) =>
      [...designFactsOf(relation, this.#naming)].flatMap(([key, trait]) => {
        const at = this.#traitSpots.get(key);
        return at ? { ...trait, at } : [];
      }),
    );
    return {
      traits,
      present: new Set([...relations.map(describeRelation), ...others.map(({ description }) => description)]),
    };
  }

  async #look(narrowing: Narrowing): Promise<SessionState> {
    const focus = { ...narrowing, firstNew: this.#firstNew, lastSeen: this.#lastSeen };
    const now = await readSessionState(this.#connection, focus, this.inTransaction);
    this.searchPath = now.searchPath;
    for (const { oid } of now.relations) this.#lastSeen = Math.max(this.#lastSeen, oid);
    return now;
  }

  async #readAll(): Promise<SessionState> {
    const now = await this.#look({ relations: "all", others: true });
    this.#relations = new Map(now.relations.map((relation) => [relation.oid, relation]));
    return now;
  }

  #newlyScanned({ scans }: SessionState): number[] {
    const known = this.#scans;
    const grown = [...scans].filter(([oid, count]) => known && count > (known.get(oid) ?? 0));
    for (const [oid, count] of grown) known?.set(oid, count);
    return grown.map(([oid]) => oid);
  }

  #lockOn(
    oid: number,
    { locks }: SessionState,
    spot: () => StatementLocation,
  ): Pick<Effect, "blocks" | "lockedAtLine"> {
    const [blocks, earlier] = [locks.get(oid), this.#locks.get(oid)];
    if (!blocks) return {};
    if (earlier?.blocks === blocks) return { blocks, lockedAtLine: earlier.line };
    this.#locks.set(oid, { blocks, line: spot().line });
    return { blocks };
  }

  #compareOthers(others: ObjectShape[]): Omit<Seen, "effects"> {
    const now = new Map(others.map((other) => [other.id, other]));
    const seen: Omit<Seen, "effects"> = { dropped: [], renamed: [] };
    for (const [id, { identity, description }] of this.#others) {
      const after = now.get(id);
      if (after && after.identity !== identity) seen.renamed.push({ from: description, to: after.description });
      if (!after && !description.startsWith("label ")) seen.dropped.push(description);
      if (after) this.#others.set(id, after);
      else this.#others.delete(id);
    }
    return seen;
  }

  #remember(relation: RelationShape, spot: () => StatementLocation): void {
    const before = this.#relations.get(relation.oid);
    const had = before && designFactsOf(before, this.#naming);
    const original = this.#pasts.get(relation.oid)?.original;
    const always = original && designFactsOf(original, this.#naming);
    for (const key of designFactsOf(relation, this.#naming).keys())
      if (!had?.has(key) && !always?.has(key)) this.#traitSpots.set(key, spot());
    this.#relations.set(relation.oid, relation);
  }

  /** Of two with one name the newer counts: the drop of a table that the files made goes unseen. */
  #resolve({ schemaname, relname }: RangeVar): RelationShape | undefined {
    const named = [...this.#relations.values()].filter(({ name }) => name === relname);
    return (schemaname ? [schemaname] : this.searchPath).flatMap(
      (wanted) => named.findLast(({ schema }) => schema === wanted) ?? [],
    )[0];
  }

  #ref({ label, root }: RelationShape, { original, emptied }: TableHistory & { emptied?: true }): TableRef {
    return {
      targetName: original.label,
      label,
      root: root === null ? undefined : this.#relations.get(root)?.label,
      emptied,
    };
  }
}
