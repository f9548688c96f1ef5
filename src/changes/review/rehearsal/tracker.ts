import type { RangeVar } from "libpg-query";
import { addTo } from "../../../lib/collections.ts";
import type { Connection } from "../../../postgres/connection.ts";
import { designFactsOf } from "./design-facts.ts";
import { describeRelation, effectOnTable, newlyValidConstraints, renamesOf, type TableHistory } from "./effects.ts";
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
import { readSessionState, type SessionState, type StateRequest } from "./session-state.ts";
import { columnNumbered, type ObjectShape, type RelationShape } from "./shapes.ts";

export type SchemaEffects = Pick<Observation, "effects" | "dropped" | "renamed">;

/** Finding a statement's line takes a pass over the file, so it is done only on need. */
export type Locate = () => StatementLocation;

const isTable = ({ kind }: RelationShape): boolean => kind === "r" || kind === "p";
const isMaterializedView = ({ kind }: RelationShape): boolean => kind === "m";

/** Follows a scratch database from statement to statement, and knows which of its objects stand for the target's. */
export class SchemaTracker {
  inTransaction = false;
  searchPath: string[] = [];
  readonly #connection: Connection;
  readonly #naming: { withNames: boolean };
  /** Only the target's relations have a history. */
  readonly #histories = new Map<number, TableHistory>();
  readonly #designFactLocations = new Map<string, StatementLocation>();
  readonly #locks = new Map<number, { blocks: Blocks; line: number }>();
  #relations = new Map<number, RelationShape>();
  #others = new Map<string, ObjectShape>();
  #scans: Map<number, number> | undefined;
  #lastTargetOid = 0;
  #lastSeenOid = 0;

  private constructor(connection: Connection, naming: { withNames: boolean }) {
    this.#connection = connection;
    this.#naming = naming;
  }

  static async start(connection: Connection, naming: { withNames: boolean }): Promise<SchemaTracker> {
    const tracker = new SchemaTracker(connection, naming);
    const { relations, others } = await tracker.#readAll();
    for (const original of relations) tracker.#histories.set(original.oid, { original, unfilledColumns: new Set() });
    tracker.#others = new Map(others.map((other) => [other.id, other]));
    tracker.#lastTargetOid = tracker.#lastSeenOid;
    return tracker;
  }

  startStep({ inTransaction }: { inTransaction: boolean }): void {
    this.inTransaction = inTransaction;
    this.#scans = undefined;
    this.#locks.clear();
  }

  /** Call it before a statement that will be observed. A transaction's scan counts do not start at zero. */
  async startCountingScans(): Promise<void> {
    if (this.inTransaction) this.#scans ??= (await this.#read({ scans: "all" })).scans;
  }

  /** Call it after a file's own rollback. */
  async resync(): Promise<void> {
    await this.#readAll();
  }

  /** What the statement that has just run did to the target's objects. */
  async observe(locate: Locate, request: StateRequest): Promise<SchemaEffects> {
    const state = await this.#read(request);
    const scanned = this.#newlyScanned(state);
    const current = new Map(state.relations.map((relation) => [relation.oid, relation]));
    const referenced = this.#referencedByNewForeignKeys(state);
    const { dropped, renamed } = request.others ? this.#compareOthers(state.others) : { dropped: [], renamed: [] };
    const observed: SchemaEffects = { effects: [], dropped, renamed };

    const readAll = request.relations === "all";
    const candidates = readAll ? this.#histories.keys() : [...state.locks.keys(), ...scanned, ...current.keys()];
    for (const oid of new Set(candidates)) {
      const before = this.#relations.get(oid);
      const history = this.#histories.get(oid);
      if (!before || !history) continue;
      // A relation that was asked for and did not come back has been dropped. One that was not asked for is unchanged.
      const wasAskedFor = readAll || state.locks.has(oid);
      const after = current.get(oid) ?? (wasAskedFor ? undefined : before);
      if (after) {
        observed.renamed.push(...renamesOf(before, after, history));
      } else {
        this.#relations.delete(oid);
        if (!isTable(before)) observed.dropped.push(describeRelation(before));
      }
      const hasEffects = isTable(before) || (after !== undefined && isMaterializedView(before));
      if (!hasEffects) continue;

      const onDefinition: Partial<Effect> = after ? effectOnTable(before, after, history) : { dropped: true };
      const isReferenced = referenced.includes(oid) || referenced.includes(before.root ?? oid);
      const wasOnlyLookedUp = isReferenced && !onDefinition.validated;
      const effect: Effect = {
        ...this.#tableRef(before, history),
        ...onDefinition,
        ...this.#lockOn(oid, state, locate),
        scanned: (scanned.includes(oid) && !wasOnlyLookedUp) || undefined,
      };
      if (effect.blocks || effect.scanned || Object.values(onDefinition).some(Boolean)) observed.effects.push(effect);
    }
    for (const relation of state.relations) this.#remember(relation, locate);
    return observed;
  }

  /** The target's tables that have been read since the counts were last taken, even by work that was rolled back. */
  async takeScannedTables(): Promise<TargetTableName[]> {
    if (!this.#scans) return [];
    const tables = this.tableRefs(this.#newlyScanned(await this.#read({ scans: "all" })));
    return tables.filter(({ emptied }) => !emptied).map(({ targetName }) => targetName);
  }

  /** Whether a change to tables of these names can reach one of the target's, directly or through a new parent. */
  mayReachTargetTable(names: string[]): boolean {
    for (const oid of this.#histories.keys()) {
      const relation = this.#relations.get(oid);
      if (!relation) continue;
      const hasNewParent = relation.parents.some((parent) => !this.#histories.has(parent));
      if (hasNewParent || names.includes(relation.name)) return true;
    }
    return false;
  }

  /** The table that a statement names, followed by its descendants unless the statement says ONLY. */
  tableWithDescendants(name: RangeVar): { label: string; oids: number[] } | undefined {
    const table = this.#resolve(name);
    if (!table) return undefined;
    const oids = [table.oid];
    if (name.inh) {
      const children = new Map<number, number[]>();
      for (const { oid, parents } of this.#relations.values()) {
        for (const parent of parents) addTo(children, parent, oid);
      }
      // The list grows while it is walked, so the loop reaches every generation.
      for (const oid of oids) oids.push(...(children.get(oid) ?? []));
    }
    return { label: table.label, oids };
  }

  /** Leaves out the tables that the target does not have. */
  tableRefs(oids: number[]): TableRef[] {
    const refs: TableRef[] = [];
    for (const oid of oids) {
      const relation = this.#relations.get(oid);
      const history = this.#histories.get(oid);
      if (relation && history) refs.push(this.#tableRef(relation, history));
    }
    return refs;
  }

  /** These tables have lost every row that the target has in them. */
  noteEmptied(tables: TargetTableName[]): void {
    if (tables.length === 0) return;
    for (const history of this.#histories.values()) {
      if (tables.includes(history.original.label)) history.emptied = true;
    }
  }

  /** The new columns of these tables may have been filled. With no `oids`, that goes for every table. */
  noteUpdated(oids: Iterable<number> = this.#histories.keys()): void {
    for (const oid of oids) this.#histories.get(oid)?.unfilledColumns.clear();
  }

  noteRefilled(oids: number[]): void {
    for (const oid of oids) delete this.#histories.get(oid)?.emptied;
  }

  columnRef(tableName: RangeVar, column: string): ColumnRef {
    const table = this.#resolve(tableName);
    const original = table && this.#histories.get(table.oid)?.original;
    const number = table?.columns.find(({ name }) => name === column)?.number;
    return {
      schema: table?.schema ?? tableName.schemaname ?? "pg_temp",
      table: tableName.relname ?? "",
      column,
      inTarget: original && {
        schema: original.schema,
        table: original.name,
        column: number === undefined ? undefined : columnNumbered(original, number)?.name,
      },
    };
  }

  /** The design facts that have lasted, and a description of each object that exists in the end. */
  async finish(): Promise<{ designFacts: Rehearsal["designFacts"]; existing: Set<string> }> {
    const { relations, others } = await this.#readAll();
    const designFacts: Rehearsal["designFacts"] = [];
    for (const relation of relations) {
      for (const [key, fact] of designFactsOf(relation, this.#naming)) {
        const at = this.#designFactLocations.get(key);
        if (at) designFacts.push({ ...fact, at });
      }
    }
    const existing = new Set([...relations.map(describeRelation), ...others.map(({ description }) => description)]);
    return { designFacts, existing };
  }

  async #read(request: StateRequest): Promise<SessionState> {
    const state = await readSessionState(this.#connection, request, {
      inTransaction: this.inTransaction,
      lastTargetOid: this.#lastTargetOid,
      lastSeenOid: this.#lastSeenOid,
    });
    this.searchPath = state.searchPath;
    for (const { oid } of state.relations) this.#lastSeenOid = Math.max(this.#lastSeenOid, oid);
    return state;
  }

  async #readAll(): Promise<SessionState> {
    const state = await this.#read({ relations: "all", others: true });
    this.#relations = new Map(state.relations.map((relation) => [relation.oid, relation]));
    return state;
  }

  #newlyScanned({ scans }: SessionState): number[] {
    const known = this.#scans;
    if (!known) return [];
    const grown = [...scans].filter(([oid, count]) => count > (known.get(oid) ?? 0));
    for (const [oid, count] of grown) known.set(oid, count);
    return grown.map(([oid]) => oid);
  }

  /** Validating a foreign key may count as a scan of the table that it refers to, but only looks keys up there. */
  #referencedByNewForeignKeys({ relations }: SessionState): number[] {
    const constraints = relations.flatMap((after) => newlyValidConstraints(this.#relations.get(after.oid), after));
    return constraints.map(({ references }) => references);
  }

  #lockOn(oid: number, { locks }: SessionState, locate: Locate): Pick<Effect, "blocks" | "lockedAtLine"> {
    const blocks = locks.get(oid);
    if (!blocks) return {};
    const earlier = this.#locks.get(oid);
    if (earlier?.blocks === blocks) return { blocks, lockedAtLine: earlier.line };
    this.#locks.set(oid, { blocks, line: locate().line });
    return { blocks };
  }

  #compareOthers(others: ObjectShape[]): Omit<SchemaEffects, "effects"> {
    const current = new Map(others.map((other) => [other.id, other]));
    const dropped: SchemaEffects["dropped"] = [];
    const renamed: SchemaEffects["renamed"] = [];
    for (const [id, before] of this.#others) {
      const after = current.get(id);
      if (after) {
        this.#others.set(id, after);
        if (after.identity !== before.identity) renamed.push({ from: before.description, to: after.description });
      } else {
        this.#others.delete(id);
        // An enum's labels only go with their type, which is reported itself.
        if (!before.description.startsWith("label ")) dropped.push(before.description);
      }
    }
    return { dropped, renamed };
  }

  /** Stores a relation's new shape, and notes the design facts that this statement has brought about. */
  #remember(relation: RelationShape, locate: Locate): void {
    const before = this.#relations.get(relation.oid);
    const original = this.#histories.get(relation.oid)?.original;
    const factsBefore = before && designFactsOf(before, this.#naming);
    const factsInTarget = original && designFactsOf(original, this.#naming);
    for (const key of designFactsOf(relation, this.#naming).keys()) {
      if (!factsBefore?.has(key) && !factsInTarget?.has(key)) this.#designFactLocations.set(key, locate());
    }
    this.#relations.set(relation.oid, relation);
  }

  /** The drop of a table that the files made is not observed. So if two relations have one name, the newer counts. */
  #resolve({ schemaname, relname }: RangeVar): RelationShape | undefined {
    const named = [...this.#relations.values()].filter(({ name }) => name === relname);
    for (const wanted of schemaname ? [schemaname] : this.searchPath) {
      const relation = named.findLast(({ schema }) => schema === wanted);
      if (relation) return relation;
    }
    return undefined;
  }

  #tableRef({ label, root }: RelationShape, { original, emptied }: TableHistory): TableRef {
    return {
      targetName: original.label,
      label,
      root: root === null ? undefined : this.#relations.get(root)?.label,
      emptied,
    };
  }
}
