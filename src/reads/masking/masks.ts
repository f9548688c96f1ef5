import { getOrCreate, groupBy } from "../../lib/collections.ts";
import type { Dictionary, RelationEntry } from "../../postgres/catalog/dictionary/dictionary.ts";
import { entryOf, familyOf } from "../span/model/family.ts";
import { isSystem } from "../span/model/scope.ts";
import { DEFAULT_TYPE, type SemanticType } from "./algorithms.ts";
import type { ColumnName, ColumnSetting } from "./columns.ts";
import { maskingConditions, type ReadPolicy } from "./policy.ts";

export interface Mask {
  type: SemanticType;
  /** Of the workspace's rule, if it comes from one. */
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
  /** Whether any may be. */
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
    const mayMask =
      policy.columns.some(({ semanticType }) => semanticType) ||
      policy.rules.some((rule) => this.#holds(rule) !== false);
    this.mayMask = mayMask && !this.#isExempt();
  }

  of(relation: RelationEntry, column: string): Mask | undefined {
    if (!this.mayMask || isSystem(relation)) return undefined;
    return getOrCreate(this.#known, `${relation.oid}.${column}`, () => this.#find(relation, column));
  }

  /** A mask on any table of a family holds for all. If two disagree, nothing is shown. */
  #find(relation: RelationEntry, column: string): Mask | undefined {
    const at = ({ schema, name }: Table): ColumnName => ({ schema, table: name, column });
    if (this.#isExempt(at(relation))) return undefined;
    const masks = familyOf(this.#dictionary, relation).flatMap((member) => {
      const own = this.#ofRules(at(member)) ?? this.#ofSettings(member, column);
      return own.length > 0 && !this.#isExempt(at(member)) ? own : [];
    });
    return masks.every(({ type }) => type === masks[0]?.type) ? masks[0] : { type: DEFAULT_TYPE };
  }

  /** A rule that cannot be evaluated masks. */
  #ofRules(name: ColumnName): Mask[] | undefined {
    const rule = this.#policy.rules.find((one) => this.#holds(one, name) !== false);
    return rule && [{ type: this.#type(rule.semanticType), ruleId: rule.id }];
  }

  #ofSettings(member: Table, column: string): Mask[] {
    const { columns } = this.#policy;
    const { byName, byOid } = getOrCreate(indexes, columns, indexSettings);
    const number = (): number | undefined =>
      entryOf(this.#dictionary, member)?.columns?.find(({ name }) => name === column)?.number;
    return [
      ...(byName.get(member.name) ?? []).filter(
        (setting) => setting.schema === member.schema && setting.column === column,
      ),
      ...(byOid.get(member.oid) ?? []).filter(
        ({ seen }) => seen?.database === this.#reader.databaseOid && seen.column === number(),
      ),
    ].flatMap(({ semanticType }) => (semanticType ? { type: this.#type(semanticType) } : []));
  }

  /** One that has been deleted hides everything. */
  #type(id: string): SemanticType {
    return this.#policy.types.find((type) => type.id === id) ?? DEFAULT_TYPE;
  }

  #isExempt(name?: ColumnName): boolean {
    return this.#policy.exemptions.some((exemption) => this.#holds(exemption, name) === true);
  }

  #holds({ condition }: { condition?: { expression: string } }, name?: ColumnName): boolean | undefined {
    if (!condition?.expression) return true;
    const column = name && { schema_name: name.schema, table_name: name.table, column_name: name.column };
    return maskingConditions.evaluate(condition.expression, {
      request: { time: new Date() },
      resource: { ...this.#reader.resource, ...column },
    });
  }
}
