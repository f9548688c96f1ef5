/**
 * The reader's queries, for PostgreSQL 14 to 18. They run with an empty search path, so PostgreSQL prints every name
 * with its schema. A column is named as the field of the model that it fills.
 */

import { FIRST_USER_OID } from "../oid.ts";

const id = (row: string): string => `${row}.tableoid || '.' || ${row}.oid`;
const relationId = (oid: string): string => `'1259.' || ${oid}`;
const named = (name: string): string => `n.nspname AS schema, ${name} AS name, quote_ident(${name}) AS ident`;
const qualified = (name: string): string => `${named(name)}, format('%I.%I', n.nspname, ${name}) AS qualified`;

const USER_SCHEMA = `n.nspname !~ '^(pg_|information_schema$|railyard$)'`;

/** Neither a member of an extension nor made along with another object, as a range's constructor is. */
const standsAlone = (row: string, kinds = "'e', 'i'"): string => `${row}.oid >= ${FIRST_USER_OID} AND NOT EXISTS (
  SELECT FROM pg_depend d WHERE d.classid = ${row}.tableoid AND d.objid = ${row}.oid AND d.objsubid = 0 AND d.deptype IN (${kinds}))`;

/** Triples of grantee, privilege and grant option. The grantee is 0 for PUBLIC and -1 for the owner. */
const grants = (acl: string, owner: string): string => `
  CASE WHEN ${acl} IS NOT NULL THEN (
    SELECT coalesce(json_agg(json_build_array(CASE grantee WHEN ${owner} THEN -1 ELSE grantee::int8 END, privilege_type, is_grantable)), '[]')
    FROM aclexplode(nullif(${acl}, '{}'))) END AS grants`;

const owned = (acl: string, owner: string): string => `${owner} AS "ownerOid", ${grants(acl, owner)}`;

const collation = (own: string, ofType: string): string =>
  `CASE WHEN ${own} <> ${ofType} THEN ${own}::regcollation::text END`;

const columnNames = (relation: string, numbers: string): string => `
  ARRAY(SELECT (SELECT attname::text FROM pg_attribute WHERE (attrelid, attnum) = (${relation}, number)) FROM unnest(${numbers}) number)`;

const storage = (code: string): string =>
  `CASE ${code} WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END`;
const firing = (code: string): string =>
  `CASE ${code} WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' END`;
const action = (code: string): string =>
  `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'NO ACTION' END`;

const schemas = `
  SELECT 'schema' AS kind, ${id("n")} AS id, ${named("n.nspname")}, ${owned("n.nspacl", "n.nspowner")}
  FROM pg_namespace n WHERE ${USER_SCHEMA} AND (n.nspname = 'public' OR ${standsAlone("n")})`;

const extensions = `
  SELECT 'extension' AS kind, ${id("e")} AS id, ${named("e.extname")}, quote_ident(n.nspname) AS "schemaIdent",
    e.extversion AS version, e.extversion <> available.default_version AS pinned, available.comment AS "stockComment"
  FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace
  LEFT JOIN pg_available_extensions() available ON available.name = e.extname
  WHERE e.extname <> 'plpgsql'`;

const types = `
  SELECT CASE t.typtype WHEN 'e' THEN 'enum' WHEN 'd' THEN 'domain' WHEN 'c' THEN 'composite' ELSE 'range' END AS kind,
    ${id("t")} AS id, ${qualified("t.typname")}, ${owned("t.typacl", "t.typowner")},
    ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels,
    CASE t.typtype WHEN 'd' THEN format_type(t.typbasetype, t.typtypmod) END AS type,
    ${collation("t.typcollation", "base.typcollation")} AS collation, t.typnotnull AS "notNull",
    pg_get_expr(t.typdefaultbin, 0) AS "default",
    (SELECT json_strip_nulls(json_agg(json_build_object('ident', quote_ident(a.attname), 'type', format_type(a.atttypid, a.atttypmod),
        'collation', ${collation("a.attcollation", "at.typcollation")}, 'comment', col_description(a.attrelid, a.attnum)) ORDER BY a.attnum))
     FROM pg_attribute a JOIN pg_type at ON at.oid = a.atttypid
     WHERE a.attrelid = t.typrelid AND a.attnum > 0 AND NOT a.attisdropped) AS attributes,
    (SELECT concat_ws(', ', 'SUBTYPE = ' || format_type(r.rngsubtype, NULL),
        (SELECT format('SUBTYPE_OPCLASS = %s.%I', opcnamespace::regnamespace, opcname) FROM pg_opclass WHERE oid = r.rngsubopc AND NOT opcdefault),
        'COLLATION = ' || ${collation("r.rngcollation", "sub.typcollation")},
        'CANONICAL = ' || nullif(r.rngcanonical, 0)::regproc, 'SUBTYPE_DIFF = ' || nullif(r.rngsubdiff, 0)::regproc,
        'MULTIRANGE_TYPE_NAME = ' || format_type(r.rngmultitypid, NULL))
     FROM pg_range r JOIN pg_type sub ON sub.oid = r.rngsubtype WHERE r.rngtypid = t.oid) AS definition
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace LEFT JOIN pg_type base ON base.oid = t.typbasetype
  WHERE ${USER_SCHEMA} AND t.typtype IN ('e', 'd', 'c', 'r') AND ${standsAlone("t")}`;

const relations = (withSizes: boolean): string => `
  SELECT CASE c.relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materializedView' ELSE 'table' END AS kind,
    ${id("c")} AS id, ${qualified("c.relname")}, ${owned("c.relacl", "c.relowner")},
    c.reloptions || CASE WHEN toast.reloptions IS NOT NULL THEN ARRAY(SELECT 'toast.' || unnest(toast.reloptions)) END AS options,
    (SELECT quote_ident(amname) FROM pg_am WHERE oid = c.relam AND amname <> 'heap') AS "accessMethod",
    c.relpersistence = 'u' AS unlogged,
    CASE c.relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END AS "partitionKey",
    CASE WHEN c.relispartition THEN pg_get_expr(c.relpartbound, c.oid) END AS bound,
    ARRAY(SELECT 'TABLE ' || inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid ORDER BY inhseqno) AS inherits,
    format_type(nullif(c.reloftype, 0), NULL) AS "ofType",
    c.relrowsecurity AS "rowSecurity", c.relforcerowsecurity AS "forceRowSecurity",
    CASE WHEN c.relkind IN ('r', 'p') THEN CASE c.relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' END END AS "replicaIdentity",
    CASE WHEN c.relkind IN ('v', 'm') THEN btrim(pg_get_viewdef(c.oid), ' ;') END AS query,
    c.relkind = 'm' AND c.relispopulated AS populated
    ${withSizes ? `, CASE WHEN c.reltuples < 0 THEN pg_stat_get_live_tuples(c.oid) ELSE c.reltuples END::float8 AS rows, pg_table_size(c.oid)::float8 AS "dataBytes", pg_indexes_size(c.oid)::float8 AS "indexBytes"` : ""}
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN pg_class toast ON toast.oid = c.reltoastrelid
  WHERE ${USER_SCHEMA} AND c.relkind IN ('r', 'p', 'v', 'm') AND ${standsAlone("c", "'e'")}`;

const notNullConstraint = `LEFT JOIN pg_constraint nn ON nn.conrelid = a.attrelid AND nn.contype = 'n' AND nn.conkey[1] = a.attnum`;

/**
 * From 18 a NOT NULL is a constraint. One that is NOT VALID or NO INHERIT is read as such, and the rest with the column.
 * A default names no column, so it is printed without opening its table.
 * Recent servers stamp each column with an option of their own, pg_attver, which is no part of its definition.
 */
const columns = (version: number): string => `
  SELECT 'column' AS kind, ${relationId("a.attrelid")} || '.' || a.attnum AS id, ${relationId("a.attrelid")} AS "parentId",
    a.attname AS name, quote_ident(a.attname) AS ident, a.attnum AS position, ${grants("a.attacl", "c.relowner")},
    format_type(a.atttypid, a.atttypmod) AS type,
    CASE WHEN t.typtype = 'd' OR t.typelem >= ${FIRST_USER_OID} THEN (
      WITH RECURSIVE below (type, brackets, depth) AS (
        SELECT a.atttypid, '', 0 UNION ALL
        SELECT CASE b.typtype WHEN 'd' THEN b.typbasetype ELSE b.typelem END, CASE b.typtype WHEN 'd' THEN brackets ELSE '[]' END, depth + 1
        FROM below JOIN pg_type b ON b.oid = below.type WHERE b.typtype = 'd' OR (b.typelem <> 0 AND b.typlen = -1))
      SELECT format_type(type, -1) || brackets FROM below ORDER BY depth DESC LIMIT 1)
    ELSE format_type(a.atttypid, -1) END AS "baseType",
    ${collation("a.attcollation", "t.typcollation")} AS collation,
    ${
      version < 18
        ? `a.attnotnull AS "notNull"`
        : `a.attnotnull AND coalesce(nn.convalidated AND NOT nn.connoinherit, true) AS "notNull",
           CASE WHEN nn.convalidated AND NOT nn.connoinherit AND nn.coninhcount = 0 
             AND NOT (nn.conname ~ '_not_null[0-9]*$' AND (strpos(nn.conname, '_' || a.attname || '_not_null') > 0 OR octet_length(nn.conname::text) > 59))
             THEN quote_ident(nn.conname) END AS "notNullName"`
    },
    CASE WHEN NOT c.relispartition OR ${version < 17} THEN CASE a.attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END END AS identity,
    CASE WHEN a.attgenerated <> '' THEN pg_get_expr(d.adbin, d.adrelid) END AS generated, a.attgenerated = 'v' AS virtual,
    CASE WHEN a.attgenerated = '' THEN pg_get_expr(d.adbin, 0) END AS "default", ${id("d")} AS "defaultId",
    NOT a.attislocal AS inherited,
    CASE WHEN a.attstorage <> t.typstorage THEN ${storage("a.attstorage")} END AS storage,
    CASE WHEN a.attstorage <> t.typstorage THEN ${storage("t.typstorage")} END AS "typeStorage",
    CASE a.attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END AS compression,
    nullif(a.attstattarget, -1)::text AS statistics,
    CASE WHEN a.attoptions IS NOT NULL THEN ARRAY(SELECT o FROM unnest(a.attoptions) o WHERE NOT starts_with(o, 'pg_attver=')) END AS options
  FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (a.attrelid, a.attnum) ${version < 18 ? "" : notNullConstraint}
  WHERE a.attrelid >= ${FIRST_USER_OID} AND a.attnum > 0 AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'v', 'm')
  ORDER BY a.attrelid, a.attnum`;

const sequences = `
  SELECT 'sequence' AS kind, ${id("c")} AS id, ${qualified("c.relname")}, ${owned("c.relacl", "c.relowner")},
    format_type(s.seqtypid, NULL) AS type, s.seqstart::text AS start, s.seqincrement::text AS increment, s.seqmin::text AS min,
    s.seqmax::text AS max, s.seqcache::text AS cache, s.seqcycle AS cycle,
    c.relpersistence = 'u' AND o.deptype IS DISTINCT FROM 'i' AS unlogged,
    CASE o.deptype WHEN 'i' THEN ${relationId("o.refobjid")} || '.' || o.refobjsubid END AS "parentId",
    CASE o.deptype WHEN 'a' THEN ${relationId("o.refobjid")} || '.' || o.refobjsubid END AS "ownedById"
  FROM pg_sequence s JOIN pg_class c ON c.oid = s.seqrelid JOIN pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN pg_depend o ON (o.classid, o.objid, o.refclassid) = (c.tableoid, c.oid, c.tableoid) AND o.deptype IN ('a', 'i')
  WHERE ${USER_SCHEMA} AND ${standsAlone("c", "'e'")}`;

/** Of the index `i`, whose pg_class row is `ic`. The reader cuts the definition down to the body. */
const indexTraits = `
  pg_get_indexdef(i.indexrelid) AS body, i.indisclustered AS clustered, i.indisreplident AS "replicaIdentity",
  CASE WHEN ic.relispartition THEN (SELECT ${relationId("inhparent")} FROM pg_inherits WHERE inhrelid = ic.oid) END AS "attachedToId",
  CASE WHEN i.indexprs IS NOT NULL THEN
    ARRAY(SELECT attnum || '=' || attstattarget FROM pg_attribute WHERE attrelid = ic.oid AND attstattarget >= 0 ORDER BY attnum) END AS statistics,
  CASE WHEN ic.relispartition AND i.indexprs IS NULL THEN ${columnNames("i.indrelid", "i.indkey::int2[]")} END AS "columnNames"`;

const indexes = `
  SELECT 'index' AS kind, ${id("ic")} AS id, ${relationId("i.indrelid")} AS "parentId", ${qualified("ic.relname")},
    i.indisunique AS unique, NOT i.indisvalid AS invalid, ${indexTraits}
  FROM pg_index i JOIN pg_class ic ON ic.oid = i.indexrelid JOIN pg_namespace n ON n.oid = ic.relnamespace
  WHERE ${USER_SCHEMA} AND ${standsAlone("ic")}`;

// A foreign key to a partitioned table has a hidden copy for each of that table's partitions.
const constraints = `
  SELECT 'constraint' AS kind, ${id("k")} AS id, k.conname AS name, quote_ident(k.conname) AS ident,
    CASE k.conrelid WHEN 0 THEN '1247.' || k.contypid ELSE ${relationId("k.conrelid")} END AS "parentId",
    CASE k.contype WHEN 'p' THEN 'PRIMARY KEY' WHEN 'u' THEN 'UNIQUE' WHEN 'x' THEN 'EXCLUDE' WHEN 'f' THEN 'FOREIGN KEY'
      WHEN 'c' THEN 'CHECK' ELSE 'NOT NULL' END AS type,
    pg_get_constraintdef(k.oid) AS definition, NOT k.convalidated AS "notValid",
    CASE k.contype WHEN 'f' THEN k.conparentid <> 0 ELSE NOT k.conislocal AND i.indexrelid IS NULL END AS inherited,
    CASE WHEN k.contype IN ('p', 'u', 'f') THEN ${columnNames("k.conrelid", "k.conkey")} END AS columns,
    CASE k.contype WHEN 'f' THEN json_build_object('table', 'TABLE ' || k.confrelid::regclass, 'columns', ${columnNames("k.confrelid", "k.confkey")},
      'onDelete', ${action("k.confdeltype")}, 'onUpdate', ${action("k.confupdtype")},
      'match', CASE k.confmatchtype WHEN 'f' THEN 'FULL' ELSE 'SIMPLE' END) END AS "references",
    ${id("ic")} AS "indexId", CASE WHEN k.contype <> 'x' THEN ic.reloptions END AS "indexOptions", ${indexTraits}
  FROM pg_constraint k
  LEFT JOIN pg_index i ON i.indexrelid = k.conindid AND k.contype IN ('p', 'u', 'x') LEFT JOIN pg_class ic ON ic.oid = i.indexrelid
  WHERE k.oid >= ${FIRST_USER_OID} AND k.contype <> 't'
    AND (k.contype <> 'n' OR (k.conrelid <> 0 AND (NOT k.convalidated OR k.connoinherit)))
    AND NOT EXISTS (SELECT FROM pg_constraint whole WHERE whole.oid = k.conparentid AND whole.conrelid = k.conrelid)`;

const procedureName = (oid: string): string =>
  `(SELECT CASE WHEN pronamespace = 11 THEN quote_ident(proname) ELSE format('%s.%I', pronamespace::regnamespace, proname) END FROM pg_proc WHERE oid = ${oid})`;
const modify = (option: string, code: string, final: string): string =>
  `CASE WHEN ${final} <> 0 OR ${code} <> CASE g.aggkind WHEN 'n' THEN 'r' ELSE 'w' END::"char" THEN '${option} = ' || CASE ${code} WHEN 'r' THEN 'READ_ONLY' WHEN 's' THEN 'SHAREABLE' ELSE 'READ_WRITE' END END`;

const aggregateDefinition = `(
  SELECT format(E'CREATE AGGREGATE %I.%I(%s) (\\n    %s\\n)', n.nspname, p.proname, coalesce(nullif(pg_get_function_arguments(p.oid), ''), '*'),
    concat_ws(E',\\n    ', 'SFUNC = ' || ${procedureName("g.aggtransfn")}, 'STYPE = ' || format_type(g.aggtranstype, NULL),
      'SSPACE = ' || nullif(g.aggtransspace, 0), 'INITCOND = ' || quote_literal(g.agginitval),
      'FINALFUNC = ' || ${procedureName("g.aggfinalfn")}, CASE WHEN g.aggfinalextra THEN 'FINALFUNC_EXTRA' END,
      ${modify("FINALFUNC_MODIFY", "g.aggfinalmodify", "g.aggfinalfn")}, 'COMBINEFUNC = ' || ${procedureName("g.aggcombinefn")},
      'SERIALFUNC = ' || ${procedureName("g.aggserialfn")}, 'DESERIALFUNC = ' || ${procedureName("g.aggdeserialfn")},
      'MSFUNC = ' || ${procedureName("g.aggmtransfn")}, 'MINVFUNC = ' || ${procedureName("g.aggminvtransfn")},
      'MSTYPE = ' || format_type(nullif(g.aggmtranstype, 0), NULL), 'MSSPACE = ' || nullif(g.aggmtransspace, 0),
      'MINITCOND = ' || quote_literal(g.aggminitval), 'MFINALFUNC = ' || ${procedureName("g.aggmfinalfn")},
      CASE WHEN g.aggmfinalextra THEN 'MFINALFUNC_EXTRA' END, ${modify("MFINALFUNC_MODIFY", "g.aggmfinalmodify", "g.aggmfinalfn")},
      (SELECT format('SORTOP = OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_operator WHERE oid = g.aggsortop),
      CASE p.proparallel WHEN 's' THEN 'PARALLEL = SAFE' WHEN 'r' THEN 'PARALLEL = RESTRICTED' END,
      CASE g.aggkind WHEN 'h' THEN 'HYPOTHETICAL' END))
  FROM pg_aggregate g WHERE g.aggfnoid = p.oid)`;

const routines = `
  SELECT CASE p.prokind WHEN 'p' THEN 'procedure' WHEN 'a' THEN 'aggregate' ELSE 'function' END AS kind,
    ${id("p")} AS id, ${named("p.proname")}, format('%I.%I(%s)', n.nspname, p.proname, oidvectortypes(p.proargtypes)) AS qualified,
    ${owned("p.proacl", "p.proowner")},
    CASE p.prokind WHEN 'a' THEN ${aggregateDefinition}
      ELSE 'CREATE' || rtrim(substr(pg_get_functiondef(p.oid), length('CREATE OR REPLACE ')), E'\\n') END AS definition,
    pg_get_function_identity_arguments(p.oid) AS arguments, pg_get_function_result(p.oid) AS result,
    nullif(p.pronargdefaults, 0) AS defaults, p.provolatile = 'v' AS volatile
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace WHERE ${USER_SCHEMA} AND ${standsAlone("p")}`;

// A partition's copy of its parent's trigger comes and goes with that one.
const triggers = `
  SELECT 'trigger' AS kind, ${id("t")} AS id, ${relationId("t.tgrelid")} AS "parentId", t.tgname AS name, quote_ident(t.tgname) AS ident,
    pg_get_triggerdef(t.oid) AS definition, ${firing("t.tgenabled")} AS firing
  FROM pg_trigger t WHERE NOT t.tgisinternal AND t.tgparentid = 0`;

const rules = `
  SELECT 'rule' AS kind, ${id("r")} AS id, ${relationId("r.ev_class")} AS "parentId", r.rulename AS name, quote_ident(r.rulename) AS ident,
    rtrim(pg_get_ruledef(r.oid), ';') AS definition, ${firing("r.ev_enabled")} AS firing
  FROM pg_rewrite r WHERE r.oid >= ${FIRST_USER_OID} AND r.rulename <> '_RETURN'`;

const policies = `
  SELECT 'policy' AS kind, ${id("p")} AS id, ${relationId("p.polrelid")} AS "parentId", p.polname AS name, quote_ident(p.polname) AS ident,
    CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END AS command,
    NOT p.polpermissive AS restrictive, to_json(p.polroles::int8[]) AS "roleOids",
    pg_get_expr(p.polqual, p.polrelid) AS using, pg_get_expr(p.polwithcheck, p.polrelid) AS check
  FROM pg_policy p`;

const statistics = `
  SELECT 'statistics' AS kind, ${id("s")} AS id, ${relationId("s.stxrelid")} AS "parentId", ${qualified("s.stxname")},
    s.stxowner AS "ownerOid", pg_get_statisticsobjdef(s.oid) AS definition, nullif(s.stxstattarget, -1)::text AS target
  FROM pg_statistic_ext s JOIN pg_namespace n ON n.oid = s.stxnamespace`;

const defaultPrivileges = `
  SELECT 'defaultPrivileges' AS kind, ${id("a")} AS id, ${named("n.nspname")}, ${owned("a.defaclacl", "a.defaclrole")},
    CASE a.defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS' WHEN 'T' THEN 'TYPES'
      WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END AS on
  FROM pg_default_acl a LEFT JOIN pg_namespace n ON n.oid = a.defaclnamespace WHERE n.oid IS NULL OR ${USER_SCHEMA}`;

const standIns = (version: number): Record<string, string> => {
  const locale = version >= 17 ? "o.colllocale" : version >= 15 ? "o.colliculocale" : "o.collcollate";
  return {
    pg_collation: `format('CREATE COLLATION %s (%s)', what.identity, CASE o.collprovider
      WHEN 'c' THEN format('LC_COLLATE = %L, LC_CTYPE = %L', o.collcollate, o.collctype)
      ELSE format('PROVIDER = %s, LOCALE = %L, DETERMINISTIC = %s', CASE o.collprovider WHEN 'i' THEN 'icu' ELSE 'builtin' END,
        ${locale}, o.collisdeterministic::text) END)`,
    pg_ts_config: `format('CREATE TEXT SEARCH CONFIGURATION %s (COPY = pg_catalog.simple)', what.identity)`,
    pg_ts_dict: `format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = pg_catalog.simple)', what.identity)`,
    pg_operator: `format('CREATE OPERATOR %s.%s (%s)', o.oprnamespace::regnamespace, o.oprname, concat_ws(', ',
      'FUNCTION = ' || ${procedureName("o.oprcode")}, 'LEFTARG = ' || format_type(nullif(o.oprleft, 0), NULL),
      'RIGHTARG = ' || format_type(o.oprright, NULL)))`,
    pg_cast: `format('CREATE CAST (%s AS %s) %s%s', format_type(o.castsource, NULL), format_type(o.casttarget, NULL),
      CASE o.castmethod WHEN 'f' THEN 'WITH FUNCTION ' || o.castfunc::regprocedure ELSE 'WITH INOUT' END,
      CASE o.castcontext WHEN 'i' THEN ' AS IMPLICIT' WHEN 'a' THEN ' AS ASSIGNMENT' END)`,
    "pg_class o WHERE o.relkind = 'f'": `format('CREATE TABLE %s (%s)', what.identity, (
      SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
      FROM pg_attribute WHERE attrelid = o.oid AND attnum > 0 AND NOT attisdropped))`,
  };
};

const WITHOUT_STAND_IN = [
  ...[
    "pg_am",
    "pg_conversion",
    "pg_event_trigger",
    "pg_foreign_data_wrapper",
    "pg_foreign_server",
    "pg_language",
    "pg_opclass",
  ],
  ...["pg_opfamily", "pg_publication", "pg_publication_rel", "pg_transform", "pg_ts_parser", "pg_ts_template"],
  "pg_type o WHERE (o.typtype = 'p' OR (o.typtype = 'b' AND o.typelem = 0))",
];

const fromUnmodelled = (source: string): string => (source.includes(" ") ? `${source} AND` : `${source} o WHERE`);

const unmodelled = (version: number): string =>
  Object.entries({ ...standIns(version), ...Object.fromEntries(WITHOUT_STAND_IN.map((source) => [source, "NULL"])) })
    .map(
      ([source, standIn]) => `
        SELECT 'unmodelled' AS kind, ${id("o")} AS id, coalesce((parse_ident(what.schema))[1], '') AS schema,
          coalesce((parse_ident(what.name))[1], '') AS name, what.identity AS ident,
          what.type || ' ' || what.identity AS description, ${standIn} AS "standIn"
        FROM (SELECT o.tableoid, o.* FROM ${fromUnmodelled(source)} ${standsAlone("o")}) o, pg_identify_object(o.tableoid, o.oid, 0) what`,
    )
    .join(" UNION ALL ");

export interface ObjectQuery {
  /** The catalogs, each with an optional condition, of which one must have a user's row for the query to find any. */
  needs: string[];
  text: string;
}

/** Parents come before their parts. */
export const objectQueries = (version: number, { withSizes }: { withSizes: boolean }): ObjectQuery[] => [
  { needs: [], text: schemas },
  { needs: ["pg_extension"], text: extensions },
  { needs: ["pg_type o WHERE o.typtype IN ('e', 'd', 'r')", "pg_class o WHERE o.relkind = 'c'"], text: types },
  { needs: ["pg_class"], text: relations(withSizes) },
  { needs: ["pg_class"], text: columns(version) },
  { needs: ["pg_class o WHERE o.relkind = 'S'"], text: sequences },
  { needs: ["pg_constraint"], text: constraints },
  { needs: ["pg_class o WHERE o.relkind IN ('i', 'I')"], text: indexes },
  { needs: ["pg_proc"], text: routines },
  { needs: ["pg_trigger"], text: triggers },
  { needs: ["pg_rewrite"], text: rules },
  { needs: ["pg_policy"], text: policies },
  { needs: ["pg_statistic_ext"], text: statistics },
  { needs: ["pg_default_acl"], text: defaultPrivileges },
  { needs: [...Object.keys(standIns(version)), ...WITHOUT_STAND_IN], text: unmodelled(version) },
];

/** Planning the queries costs more than running them on a small database, so those that would find nothing are left out. */
export function factsQuery(queries: ObjectQuery[]): string {
  const needed = queries.map(
    ({ needs }) =>
      needs.map((source) => `EXISTS (SELECT FROM ${fromUnmodelled(source)} o.oid >= ${FIRST_USER_OID})`).join(" OR ") ||
      "true",
  );
  return `
    SELECT datname AS name, pg_encoding_to_char(encoding) AS encoding, datcollate AS collation, datdba AS "ownerOid",
      (SELECT oid FROM pg_roles WHERE rolname = current_user) AS "userOid",
      (SELECT json_agg(json_build_array(oid::int8, rolname, quote_ident(rolname))) FROM pg_roles) AS roles,
      (SELECT json_object_agg(format_type(castsource, -1) || '>' || format_type(casttarget, -1), castcontext) FROM pg_cast) AS casts,
      (SELECT json_object_agg(classoid || '.' || objoid || CASE objsubid WHEN 0 THEN '' ELSE '.' || objsubid END, description)
       FROM pg_description WHERE objoid >= ${FIRST_USER_OID} OR objoid = 2200) AS comments,
      ARRAY[${needed.join(", ")}] AS needed
    FROM pg_database WHERE datname = current_database()`;
}

const reference = (prefix: string): string =>
  `${prefix}classid || '.' || ${prefix}objid || CASE ${prefix}objsubid WHEN 0 THEN '' ELSE '.' || ${prefix}objsubid END`;

/**
 * One line for each dependency: its type, the dependent and what it depends on. Schemas are known without it, and
 * nothing needs the triggers behind a key.
 */
export const DEPENDENCIES = `
  SELECT string_agg(deptype::text || ' ' || ${reference("")} || ' ' || ${reference("ref")}, E'\\n') AS lines
  FROM pg_depend
  WHERE objid >= ${FIRST_USER_OID} AND refobjid >= ${FIRST_USER_OID} AND deptype IN ('n', 'a', 'i', 'e') AND refclassid <> 'pg_namespace'::regclass
    AND (classid, deptype) <> ('pg_trigger'::regclass, 'i')`;
