import type { RelationEntry, RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";

/**
 * - `pure`: its result comes from its arguments, or from nothing that is protected
 * - `statistic`: it measures stored data
 * - `runsSql`: it reads whatever a text or a name tells it to
 * - `forbidden`: it writes, or reaches files, other sessions, settings or credentials
 */
export type BuiltInKind = "pure" | "statistic" | "runsSql" | "forbidden";

const RUNS_SQL = /^((query|table|cursor|schema|database)_to_xml|ts_stat$|ts_rewrite$)/;
const STATISTICS = /^pg_((total_)?relation|table|indexes|database|tablespace)_size$|^pg_sequence_last_value$/;
const HARMLESS_VOLATILE =
  /^(random(_normal)?|clock_timestamp|timeofday|gen_random_uuid|uuidv[47]|array_(shuffle|sample)|pg_sleep(_for|_until)?)$/;
const HARMLESS_PG = new RegExp(
  `^pg_(${[
    "typeof|basetype|column_size|size_(pretty|bytes)|collation_for|has_role|backend_pid|is_in_recovery|postmaster_start_time",
    "\\w+_is_visible|partition_(tree|ancestors|root)|options_to_table|input_(is_valid|error_info)|lsn\\w*",
    "client_encoding|encoding_\\w+|char_to_encoding|timezone_\\w+|(describe|identify)_object|(column|relation)_is_updatable",
    "index\\w*_has_property|my_temp_schema|is_other_temp_schema",
    "get_(\\w+def|expr|function_\\w+|userbyid|serial_sequence|keywords|statisticsobjdef_\\w+)",
  ].join("|")})$`,
);
const SERVER_STATE = /^(current_setting|txid_\w+|inet_(server|client)_\w+|m?xid_age|binary_upgrade_\w+)$/;

/** A volatile or `pg_` function is forbidden unless it is listed, so that one of a later PostgreSQL is too. */
export function kindOfBuiltIn({ name, volatility }: RoutineEntry): BuiltInKind {
  if (RUNS_SQL.test(name)) return "runsSql";
  if (STATISTICS.test(name)) return "statistic";
  if (HARMLESS_VOLATILE.test(name) || HARMLESS_PG.test(name)) return "pure";
  return volatility === "v" || name.startsWith("pg_") || SERVER_STATE.test(name) ? "forbidden" : "pure";
}

/** These extensions' functions only compute, even those that are not IMMUTABLE. */
const COMPUTING_EXTENSIONS = new Set(
  "citext cube earthdistance fuzzystrmatch hstore intarray isn ltree pg_trgm pgcrypto seg unaccent uuid-ossp vector".split(
    " ",
  ),
);

/** An extension's compiled function is trusted if it is IMMUTABLE. Any other compiled function could do anything. */
export const isPureCompiled = ({ extension, language, volatility, name }: RoutineEntry): boolean =>
  extension !== undefined &&
  (language === "c" || language === "internal") &&
  (volatility === "i" || (COMPUTING_EXTENSIONS.has(extension) && name !== "set_limit"));

const READABLE_CATALOGS = new Set(
  `aggregate am amop amproc attrdef attribute auth_members available_extension_versions available_extensions cast class
  collation constraint conversion database default_acl depend description enum event_trigger extension foreign_table group
  index indexes inherits init_privs language matviews namespace opclass operator opfamily partitioned_table policies policy
  proc publication publication_namespace publication_rel publication_tables range rewrite roles rules sequence sequences
  shdepend shdescription statistic_ext tables tablespace timezone_abbrevs timezone_names transform trigger ts_config
  ts_config_map ts_dict ts_parser ts_template type user views`.split(/\s+/),
);

/** The other system relations hold samples of rows, other sessions' queries, settings or passwords. */
export const isReadableSystemRelation = ({ schema, name }: RelationEntry): boolean =>
  schema === "information_schema"
    ? !/^_pg_|_options$/.test(name)
    : schema === "pg_catalog" && READABLE_CATALOGS.has(name.replace(/^pg_/, ""));

export const isStatisticColumn = (column: string): boolean =>
  /^(relpages|reltuples|relall\w+|last_value|log_cnt)$/.test(column);

/** They may be set, and change nothing but how this caller's query is read or planned. */
export const isHarmlessSetting = (name: string): boolean =>
  /^(timezone|search_path|datestyle|intervalstyle|lock_timeout|jit|enable_\w+)$/i.test(name);

export const isReadableSetting = (name: string): boolean =>
  isHarmlessSetting(name) ||
  /^(server_version(_num)?|(server|client)_encoding|lc_\w+|transaction_(isolation|read_only)|statement_timeout|work_mem|block_size|max_(identifier_length|index_keys|connections)|default_text_search_config|standard_conforming_strings)$/i.test(
    name,
  );
