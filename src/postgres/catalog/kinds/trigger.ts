import { type FiredObject, firingColumn } from "../base/firing.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF, THROUGH_PARENT } from "../base/reader.ts";
import { nameColumns, relationId, rowId } from "../base/sql.ts";

export interface Trigger extends FiredObject {
  kind: "trigger";
}

/** A partition's copy of its parent's trigger is left out: it comes and goes with that one. */
const QUERY = `
  SELECT 'trigger' AS kind, ${rowId("t")} AS id, ${relationId("t.tgrelid")} AS "parentId", ${nameColumns("t.tgname")},
    pg_get_triggerdef(t.oid) AS definition, ${firingColumn("t.tgenabled")}
  FROM pg_trigger t WHERE NOT t.tgisinternal AND t.tgparentid = 0`;

export const triggerReader: Reader<Trigger> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_trigger" }] }),
  extraColumns: [],
  identify: ({ ident, on }) => `TRIGGER ${ident} ON ${on}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
