import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import type { Dictionary, RelationEntry } from "../../postgres/catalog/dictionary/dictionary.ts";
import type { SemanticType } from "./algorithms.ts";

export interface ColumnName {
  schema: string;
  table: string;
  column: string;
}

/** It applies to the column of this name, and also to the column that had the name at the last sync. */
export interface ColumnSetting extends ColumnName {
  semanticType: string;
  classification: string;
  labels: Record<string, string>;
  /** Two OIDs and the column's number. They survive a rename, but not a restore from a dump, which the first one shows. */
  seen?: { database: number; table: number; column: number };
}

export const qualifiedColumnName = ({ schema, table, column }: ColumnName): string => `${schema}.${table}.${column}`;
const keyOf = ({ schema, table, column }: ColumnName): string => JSON.stringify([schema, table, column]);

function identifyColumn(
  dictionary: Dictionary,
  databaseOid: number,
  { schema, table, column }: ColumnName,
): ColumnSetting["seen"] {
  const relation = dictionary.find("relation", table).find((candidate) => candidate.schema === schema);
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
  const byOid: ColumnSetting[] = [];
  const byName: ColumnSetting[] = [];
  for (const setting of settings) {
    const currentName = currentNameOf(setting, databaseOid, relations);
    if (currentName) byOid.push({ ...setting, ...currentName });
    const seen = identifyColumn(dictionary, databaseOid, setting);
    // A setting whose column has gone is kept, in case a column of that name comes back.
    if (seen || !currentName) byName.push({ ...setting, seen });
  }
  // The last setting for a column wins. One that masks beats one that does not, and then an OID beats a name.
  const rank = ({ semanticType }: ColumnSetting): number => (semanticType === "" ? 0 : 1);
  const ranked = [...byName, ...byOid].sort((a, b) => rank(a) - rank(b));
  return [...new Map(ranked.map((setting) => [keyOf(setting), setting])).values()];
}

/** The name that the column has now for which a setting was last seen. */
function currentNameOf(
  { seen }: ColumnSetting,
  databaseOid: number,
  relations: ReadonlyMap<number, RelationEntry>,
): ColumnName | undefined {
  if (seen?.database !== databaseOid) return undefined;
  const relation = relations.get(seen.table);
  const column = relation?.columns?.find(({ number }) => number === seen.column);
  return relation && column && { schema: relation.schema, table: relation.name, column: column.name };
}
