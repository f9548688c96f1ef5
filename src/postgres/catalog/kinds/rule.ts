import { FIRST_USER_OID } from "../../oid.ts";
import { type FiredObject, firingColumn } from "../base/firing.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF, THROUGH_PARENT } from "../base/reader.ts";
import { nameColumns, relationId, rowId } from "../base/sql.ts";

export interface Rule extends FiredObject {
  kind: "rule";
}

/** The rule _RETURN is a view's query. */
const QUERY = `
  SELECT 'rule' AS kind, ${rowId("r")} AS id, ${relationId("r.ev_class")} AS "parentId", ${nameColumns("r.rulename")},
    rtrim(pg_get_ruledef(r.oid), ';') AS definition, ${firingColumn("r.ev_enabled")}
  FROM pg_rewrite r WHERE r.oid >= ${FIRST_USER_OID} AND r.rulename <> '_RETURN'`;

export const ruleReader: Reader<Rule> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_rewrite", where: "o.rulename <> '_RETURN'" }] }),
  extraColumns: [],
  identify: ({ ident, on }) => `RULE ${ident} ON ${on}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
