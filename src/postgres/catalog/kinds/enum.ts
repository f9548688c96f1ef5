import type { QualifiedObject } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { typeQuery } from "../base/types.ts";

export interface Enum extends QualifiedObject {
  kind: "enum";
  labels?: string[];
}

const COLUMNS = "ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels";

export const enumReader: Reader<Enum> = {
  query: () => ({ text: typeQuery("enum", "e", COLUMNS), sources: [{ catalog: "pg_type", where: "o.typtype = 'e'" }] }),
  extraColumns: [],
  identify: ({ qualified }) => `TYPE ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TYPES"),
};
