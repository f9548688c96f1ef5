import { FIRST_USER_OID } from "../oid.ts";
import type { ObjectQuery, QueryOptions } from "./base/reader.ts";
import { rowsOf } from "./base/sql.ts";
import { READERS } from "./kinds/registry.ts";

export const objectQueries = (options: QueryOptions): ObjectQuery[] =>
  Object.values(READERS)
    .map((reader) => reader.query(options))
    .filter((query) => query !== undefined);

function mayFindRows({ sources }: ObjectQuery): string {
  const tests = sources.map((source) => `EXISTS (SELECT FROM ${rowsOf(source, `o.oid >= ${FIRST_USER_OID}`)})`);
  return tests.join(" OR ") || "true";
}

/**
 * The facts about the database, all comments (2200 is the schema public), and which of `queries` may find anything.
 * On a small database, planning a query costs more than running it, so the others are left out.
 */
export const factsQuery = (queries: ObjectQuery[]): string => `
  SELECT datname AS name, pg_encoding_to_char(encoding) AS encoding, datcollate AS collation, datdba AS "ownerOid",
    (SELECT oid FROM pg_roles WHERE rolname = current_user) AS "userOid",
    (SELECT json_agg(json_build_array(oid::int8, rolname, quote_ident(rolname))) FROM pg_roles) AS roles,
    (SELECT json_object_agg(format_type(castsource, -1) || '>' || format_type(casttarget, -1), castcontext) FROM pg_cast) AS casts,
    (SELECT json_object_agg(classoid || '.' || objoid || CASE objsubid WHEN 0 THEN '' ELSE '.' || objsubid END, description)
     FROM pg_description WHERE objoid >= ${FIRST_USER_OID} OR objoid = 2200) AS comments,
    ARRAY[${queries.map(mayFindRows).join(", ")}] AS needed
  FROM pg_database WHERE datname = current_database()`;

const dependencyEnd = (prefix: string): string =>
  `${prefix}classid || '.' || ${prefix}objid || CASE ${prefix}objsubid WHEN 0 THEN '' ELSE '.' || ${prefix}objsubid END`;

/**
 * One line for each dependency: its type, the dependent and what it depends on. An object's schema is known without
 * it, and nothing needs the triggers behind a foreign key.
 */
export const DEPENDENCIES_QUERY = `
  SELECT string_agg(deptype::text || ' ' || ${dependencyEnd("")} || ' ' || ${dependencyEnd("ref")}, E'\\n') AS lines
  FROM pg_depend
  WHERE objid >= ${FIRST_USER_OID} AND refobjid >= ${FIRST_USER_OID} AND deptype IN ('n', 'a', 'i', 'e') AND refclassid <> 'pg_namespace'::regclass
    AND (classid, deptype) <> ('pg_trigger'::regclass, 'i')`;
