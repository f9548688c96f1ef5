import { getOrCreate, groupBy } from "../../lib/collections.ts";
import type { Dictionary, RelationEntry } from "../../postgres/catalog/dictionary/dictionary.ts";
import { entryOf, familyOf } from "../span/model/family.ts";
import { isSystem } from "../span/model/scope.ts";
import { DEFAULT_TYPE, type SemanticType } from "./algorithms.ts";
import type { ColumnName, ColumnSetting } from "./columns.ts";
import { maskingConditions, type ReadPolicy } from "./policy.ts";

export interface Mask {
  type: SemanticType;
  /** The workspace's masking rule that it comes from, if any. */
  ruleId?: string;
}

export interface Reader {
  /** The IAM members that the caller counts as. */
  members: string[];
  /** The database, as conditions see it. */
  resource: Record<string, string>;
  databaseOid: number;
}

type Table = Pick<RelationEntry, "oid" | "schema" | "name">;

interface SettingsIndex {
  byName: Map<string, ColumnSetting[]>;
  byOid: Map<number | undefined, ColumnSetting[]>;
}

const indexes = new WeakMap<ColumnSetting[], SettingsIndex>();
const indexSettings = (columns: ColumnSetting[]): SettingsIndex => ({
  byName: groupBy(columns, ({ table }) => table),
  byOid: groupBy(columns, ({ seen }) => seen?.table),
});

/** Which columns of one database are masked for one caller. */
export class Masks {
  /** False if it is certain that no column is masked. */
  readonly mayMask: boolean;
  readonly #policy: ReadPolicy;
  readonly #dictionary: Dictionary;
  readonly #reader: Reader;
  readonly #known = new Map<string, Mask | undefined>();

  constructor(policy: ReadPolicy, dictionary: Dictionary, reader: Reader) {
    const exemptions = policy.exemptions.filter(({ members }) =>
      members.some((member) => reader.members.includes(member)),
    );
    this.#policy = { ...policy, exemptions };
    this.#dictionary = dictionary;
    this.#reader = reader;
    const hasMasks =
      policy.columns.some(({ semanticType }) => semanticType) ||
      policy.rules.some((rule) => this.#holds(rule) !== false);
    this.mayMask = hasMasks && !this.#isExempt();
  }

  of(relation: RelationEntry, column: string): Mask | undefined {
    if (!this.mayMask || isSystem(relation)) return undefined;
    return getOrCreate(this.#known, `${relation.oid}.${column}`, () => this.#find(relation, column));
  }

  /** A mask on any table of a family holds for all. If two disagree, nothing is shown. */
  #find(relation: RelationEntry, column: string): Mask | undefined {
    const columnIn = ({ schema, name }: Table): ColumnName => ({ schema, table: name, column });
    if (this.#isExempt(columnIn(relation))) return undefined;
    const masks: Mask[] = [];
    for (const table of familyOf(this.#dictionary, relation)) {
      const own = this.#ofRules(columnIn(table)) ?? this.#ofSettings(table, column);
      if (own.length > 0 && !this.#isExempt(columnIn(table))) masks.push(...own);
    }
    return masks.every(({ type }) => type === masks[0]?.type) ? masks[0] : { type: DEFAULT_TYPE };
  }

  /** A rule that cannot be evaluated masks. */
  #ofRules(name: ColumnName): Mask[] | undefined {
    const rule = this.#policy.rules.find((candidate) => this.#holds(candidate, name) !== false);
    return rule && [{ type: this.#type(rule.semanticType), ruleId: rule.id }];
  }

  #ofSettings(table: Table, column: string): Mask[] {
    const { byName, byOid } = getOrCreate(indexes, this.#policy.columns, indexSettings);
    const sameName = (byName.get(table.name) ?? []).filter(
      (setting) => setting.schema === table.schema && setting.column === column,
    );
    const sameOid = (byOid.get(table.oid) ?? []).filter(
      ({ seen }) => seen?.database === this.#reader.databaseOid && seen.column === this.#columnNumber(table, column),
    );
    return [...sameName, ...sameOid]
      .filter(({ semanticType }) => semanticType)
      .map(({ semanticType }) => ({ type: this.#type(semanticType) }));
  }

  #columnNumber(table: Table, column: string): number | undefined {
    return entryOf(this.#dictionary, table)?.columns?.find(({ name }) => name === column)?.number;
  }

  /** A type that has been deleted hides everything. */
  #type(id: string): SemanticType {
    return this.#policy.types.find((type) => type.id === id) ?? DEFAULT_TYPE;
  }

  #isExempt(name?: ColumnName): boolean {
    return this.#policy.exemptions.some((exemption) => this.#holds(exemption, name) === true);
  }

  /** Undefined if the condition cannot be evaluated, as when it asks about a column and none is given. */
  #holds({ condition }: { condition?: { expression: string } }, name?: ColumnName): boolean | undefined {
    if (!condition?.expression) return true;
    const column = name && { schema_name: name.schema, table_name: name.table, column_name: name.column };
    return maskingConditions.evaluate(condition.expression, {
      request: { time: new Date() },
      resource: { ...this.#reader.resource, ...column },
    });
  }
}
