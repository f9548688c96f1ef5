import { FIRST_USER_OID } from "../../oid.ts";
import type { RowSource } from "./reader.ts";

export const rowId = (row: string): string => `${row}.tableoid || '.' || ${row}.oid`;

/** 1259 is the OID of pg_class. */
export const relationId = (oid: string): string => `'1259.' || ${oid}`;

export const nameColumns = (name: string): string => `${name} AS name, quote_ident(${name}) AS ident`;

/** This and what follows take the object's row of pg_namespace to be `n`. */
export const schemaAndNameColumns = (name: string): string => `n.nspname AS schema, ${nameColumns(name)}`;

export const qualifiedNameColumns = (name: string): string =>
  `${schemaAndNameColumns(name)}, format('%I.%I', n.nspname, ${name}) AS qualified`;

export const IN_USER_SCHEMA = `n.nspname !~ '^(pg_|information_schema$|railyard$)'`;

const lacksDependency = (row: string, types: string): string => `${row}.oid >= ${FIRST_USER_OID} AND NOT EXISTS (
  SELECT FROM pg_depend d WHERE d.classid = ${row}.tableoid AND d.objid = ${row}.oid AND d.objsubid = 0 AND d.deptype IN (${types}))`;

/** A user's object that is no member of an extension. */
export const outsideExtensions = (row: string): string => lacksDependency(row, "'e'");

/** One that was not made along with another object either, as a range's constructor is. */
export const standsAlone = (row: string): string => lacksDependency(row, "'e', 'i'");

/** Triples of grantee, privilege and grant option. The grantee is 0 for PUBLIC and -1 for the owner. */
export const grantsColumn = (acl: string, owner: string): string => `
  CASE WHEN ${acl} IS NOT NULL THEN (
    SELECT coalesce(json_agg(json_build_array(CASE grantee WHEN ${owner} THEN -1 ELSE grantee::int8 END, privilege_type, is_grantable)), '[]')
    FROM aclexplode(nullif(${acl}, '{}'))) END AS grants`;

export const ownerAndGrantsColumns = (acl: string, owner: string): string =>
  `${owner} AS "ownerOid", ${grantsColumn(acl, owner)}`;

/** NULL if the collation is the one that the type has by itself. */
export const ownCollation = (own: string, ofType: string): string =>
  `CASE WHEN ${own} <> ${ofType} THEN ${own}::regcollation::text END`;

export const columnNamesOf = (relation: string, numbers: string): string => `
  ARRAY(SELECT (SELECT attname::text FROM pg_attribute WHERE (attrelid, attnum) = (${relation}, number)) FROM unnest(${numbers}) number)`;

/** With its schema, unless that is pg_catalog, whose OID is 11. */
export const routineName = (oid: string): string =>
  `(SELECT CASE WHEN pronamespace = 11 THEN quote_ident(proname) ELSE format('%s.%I', pronamespace::regnamespace, proname) END FROM pg_proc WHERE oid = ${oid})`;

/** What follows FROM to select the rows of a source that also meet `condition`. */
export const rowsOf = ({ catalog, where }: RowSource, condition: string): string =>
  `${catalog} o WHERE ${where ? `${where} AND ` : ""}${condition}`;
