import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import type { Dictionary, RelationEntry } from "../../postgres/catalog/dictionary/dictionary.ts";
import type { SemanticType } from "./algorithms.ts";

export interface ColumnName {
  schema: string;
  table: string;
  column: string;
}

/** It holds for the column of this name, and for the one that had the name when it was last seen. */
export interface ColumnSetting extends ColumnName {
  semanticType: string;
  classification: string;
  labels: Record<string, string>;
  /** OIDs survive a rename, and mean nothing in a database that was restored from a dump. */
  seen?: { database: number; table: number; column: number };
}

export const qualifiedColumnName = ({ schema, table, column }: ColumnName): string => `${schema}.${table}.${column}`;
const keyOf = ({ schema, table, column }: ColumnName): string => JSON.stringify([schema, table, column]);

function identifyColumn(
  dictionary: Dictionary,
  databaseOid: number,
  { schema, table, column }: ColumnName,
): ColumnSetting["seen"] {
  const relation = dictionary.find("relation", table).find((one) => one.schema === schema);
  const number = relation?.columns?.find(({ name }) => name === column)?.number;
  return relation && number ? { database: databaseOid, table: relation.oid, column: number } : undefined;
}

export function requireSemanticType(types: SemanticType[], id: string, label: string): void {
  if (!types.some((type) => type.id === id))
    throw invalid(
      `${label}: there is no semantic type ${quoted(id)}. Use one of ${types.map((type) => type.id).join(", ")}, or add it to settings/SEMANTIC_TYPES.`,
    );
}

/** Refuses a mistyped name, which would leave the column that was meant in the clear. */
export function bindSettings(
  dictionary: Dictionary,
  databaseOid: number,
  given: ColumnSetting[],
  before: ColumnSetting[],
): ColumnSetting[] {
  const known = new Set(before.map(keyOf));
  return given.map((setting) => {
    const seen = identifyColumn(dictionary, databaseOid, setting);
    if (!seen && !known.has(keyOf(setting)))
      throw invalid(
        `The database has no column ${quoted(qualifiedColumnName(setting))}. Write each name as PostgreSQL stores it, without quotes.`,
      );
    return { ...setting, seen };
  });
}

/** Gives renamed columns' settings their new names. Another column that has taken an old name keeps that name's setting. */
export function followRenames(
  dictionary: Dictionary,
  databaseOid: number,
  relations: ReadonlyMap<number, RelationEntry>,
  settings: ColumnSetting[],
): ColumnSetting[] {
  const followed = settings.flatMap((setting) => {
    const relation = setting.seen?.database === databaseOid ? relations.get(setting.seen.table) : undefined;
    const column = relation?.columns?.find(({ number }) => number === setting.seen?.column);
    return relation && column ? { ...setting, schema: relation.schema, table: relation.name, column: column.name } : [];
  });
  const isFollowed = new Set(followed.map(({ seen }) => seen));
  const byName = settings.flatMap((setting) => {
    const seen = identifyColumn(dictionary, databaseOid, setting);
    return seen || !isFollowed.has(setting.seen) ? { ...setting, seen } : [];
  });
  // Of two for one column, one that masks comes before one that does not, and the column's own before its name's.
  const ranked = [...byName, ...followed].sort((a, b) => Number(a.semanticType !== "") - Number(b.semanticType !== ""));
  return [...new Map(ranked.map((setting) => [keyOf(setting), setting])).values()];
}
