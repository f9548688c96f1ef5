import type { PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { type Reader, THE_OBJECT_ITSELF, THROUGH_PARENT } from "../base/reader.ts";
import { nameColumns, relationId, rowId } from "../base/sql.ts";

export interface Policy extends PartObject {
  kind: "policy";
  command: string;
  restrictive?: true;
  roles: string[];
  using?: string;
  check?: string;
}

const QUERY = `
  SELECT 'policy' AS kind, ${rowId("p")} AS id, ${relationId("p.polrelid")} AS "parentId", ${nameColumns("p.polname")},
    CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END AS command,
    NOT p.polpermissive AS restrictive, to_json(p.polroles::int8[]) AS "roleOids",
    pg_get_expr(p.polqual, p.polrelid) AS using, pg_get_expr(p.polwithcheck, p.polrelid) AS check
  FROM pg_policy p`;

export const policyReader: Reader<Policy, { roleOids: number[] }> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_policy" }] }),
  extraColumns: ["roleOids"],
  identify: ({ ident, on }) => `POLICY ${ident} ON ${on}`,
  complete(policy, { roleOids = [] }, assembly) {
    policy.roles = [...new Set(roleOids.map((oid) => assembly.roleName(oid)))].sort();
  },
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
