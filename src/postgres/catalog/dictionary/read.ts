import { present } from "../../../lib/collections.ts";
import type { Connection } from "../../connection.ts";
import type { Definition, Lookup, SessionFacts } from "./dictionary.ts";
import { selectEverything, selectLookups } from "./queries.ts";

/** They decide how stored definitions are printed, which must be the same for every reader. */
const SETTINGS = `SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL standard_conforming_strings = on; SET LOCAL jit = off;
  SET LOCAL quote_all_identifiers = off; SET LOCAL timezone = 'UTC'; SET LOCAL datestyle = 'ISO, MDY'; SET LOCAL intervalstyle = postgres;
  SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex`;

/** Reads the given names, or everything, in one round trip. Call it in a transaction, whose settings it keeps. */
export async function readDefinitions(connection: Connection, lookups?: Lookup[]): Promise<Definition[]> {
  const selects = lookups ? selectLookups(lookups) : selectEverything();
  const definitions: Definition[] = [];
  await connection.each<{ definition: Definition }>(
    `SAVEPOINT dictionary; ${SETTINGS}; ${selects.join(";")}; ROLLBACK TO dictionary; RELEASE dictionary`,
    ({ definition }) => definitions.push(definition),
  );
  return definitions;
}

/**
 * Its query runs under the session's own search path, so it qualifies every function and operator. `first` is SQL to
 * run before it, in the same round trip.
 */
export async function readSessionFacts(connection: Connection, { first = "" } = {}): Promise<SessionFacts> {
  const rows: SessionFacts[] = [];
  await connection.each<SessionFacts>(
    `${first};
    SELECT d.datname AS database, d.oid AS "databaseOid", r.rolname AS user, r.rolsuper OR r.rolbypassrls AS "bypassesPolicies",
      pg_catalog.current_schemas(true)::pg_catalog.text[] AS "searchPath",
      ARRAY(SELECT nspname::pg_catalog.text FROM pg_catalog.pg_namespace
            WHERE NOT pg_catalog.has_schema_privilege(oid, 'USAGE'::pg_catalog.text)) AS "unusableSchemas"
    FROM pg_catalog.pg_database d, pg_catalog.pg_roles r
    WHERE d.datname OPERATOR(pg_catalog.=) pg_catalog.current_database() AND r.rolname OPERATOR(pg_catalog.=) current_user`,
    (row) => rows.push(row),
  );
  return present(rows[0]);
}
