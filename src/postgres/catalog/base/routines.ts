import type { QualifiedObject } from "./object.ts";
import type { ObjectQuery } from "./reader.ts";
import { IN_USER_SCHEMA, ownerAndGrantsColumns, rowId, schemaAndNameColumns, standsAlone } from "./sql.ts";

/** What functions, procedures and aggregates share. */
export interface Routine extends QualifiedObject {
  /** The whole CREATE statement. */
  definition: string;
  /** With names and modes, without defaults. */
  arguments?: string;
  result?: string;
  defaults?: number;
  volatile?: true;
}

/** `prokinds` is a list in SQL. `definition` may use the row `p` of pg_proc. */
export function routineQuery(kind: string, prokinds: string, definition: string): ObjectQuery {
  const text = `
    SELECT '${kind}' AS kind, ${rowId("p")} AS id, ${schemaAndNameColumns("p.proname")},
      format('%I.%I(%s)', n.nspname, p.proname, oidvectortypes(p.proargtypes)) AS qualified,
      ${ownerAndGrantsColumns("p.proacl", "p.proowner")}, ${definition} AS definition,
      pg_get_function_identity_arguments(p.oid) AS arguments, pg_get_function_result(p.oid) AS result,
      nullif(p.pronargdefaults, 0) AS defaults, p.provolatile = 'v' AS volatile
    FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE ${IN_USER_SCHEMA} AND p.prokind IN (${prokinds}) AND ${standsAlone("p")}`;
  return { text, sources: [{ catalog: "pg_proc", where: `o.prokind IN (${prokinds})` }] };
}

/** What PostgreSQL prints for a function or a procedure, without its OR REPLACE. */
export const PRINTED_DEFINITION = `'CREATE' || rtrim(substr(pg_get_functiondef(p.oid), length('CREATE OR REPLACE ')), E'\\n')`;
