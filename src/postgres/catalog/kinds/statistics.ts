import type { PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { qualifiedNameColumns, relationId, rowId } from "../base/sql.ts";

export interface Statistics extends PartObject {
  kind: "statistics";
  qualified: string;
  /** The whole CREATE statement. */
  definition: string;
  target?: string;
}

const QUERY = `
  SELECT 'statistics' AS kind, ${rowId("s")} AS id, ${relationId("s.stxrelid")} AS "parentId", ${qualifiedNameColumns("s.stxname")},
    s.stxowner AS "ownerOid", pg_get_statisticsobjdef(s.oid) AS definition, nullif(s.stxstattarget, -1)::text AS target
  FROM pg_statistic_ext s JOIN pg_namespace n ON n.oid = s.stxnamespace`;

export const statisticsReader: Reader<Statistics> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_statistic_ext" }] }),
  extraColumns: [],
  identify: ({ qualified }) => `STATISTICS ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  // It may be in another schema than its table.
  needsSchema: IN_SCHEMA,
  privileges: NO_PRIVILEGE_CLASS,
};
