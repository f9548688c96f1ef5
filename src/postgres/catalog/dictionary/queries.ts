import { quoteLiteral } from "../../../sql/quote.ts";
import { FIRST_USER_OID } from "../../oid.ts";
import type { Lookup, Section } from "./dictionary.ts";

const nameFields = (alias: string, name: string, namespace: string): string =>
  `'oid', ${alias}.oid::int8, 'name', ${alias}.${name}, 'schema', (SELECT nspname FROM pg_namespace WHERE oid = ${alias}.${namespace})`;
const routineOf = (oid: string): string =>
  `(SELECT json_build_object(${nameFields("f", "proname", "pronamespace")}) FROM pg_proc f WHERE f.oid = ${oid})`;
const tableOf = (oid: string): string =>
  `(SELECT json_build_object(${nameFields("r", "relname", "relnamespace")}) FROM pg_class r WHERE r.oid = ${oid})`;
const trueOrNull = (condition: string): string => `nullif(${condition}, false)`;
const ifUserDefined = (oid: string, value: string): string => `CASE WHEN ${oid} >= ${FIRST_USER_OID} THEN ${value} END`;

interface SectionQuery {
  /** The expression by which an entry is looked up. */
  name: string;
  /** The arguments of `json_build_object`. Each key is a field of the section's entries. */
  fields: string;
  /** It ends in a WHERE clause, to which a condition on the name may be added. */
  from: string;
  order: string;
}

const TYPES = {
  fields: `${nameFields("t", "typname", "typnamespace")}, 'kind', t.typtype, 'base', nullif(t.typbasetype, 0)::int8,
    'element', CASE WHEN t.typcategory = 'A' THEN nullif(t.typelem, 0)::int8 END,
    'checks', CASE WHEN t.typtype = 'd' THEN (
      SELECT json_agg(pg_get_expr(conbin, 0) ORDER BY oid) FROM pg_constraint WHERE contypid = t.oid AND contype = 'c') END`,
  from: "pg_type t WHERE true",
  order: "t.oid",
};

const CASTS = {
  name: "''::text",
  fields: "'source', castsource::int8, 'target', casttarget::int8, 'context', castcontext",
  order: "k.oid",
};

const QUERIES: Record<Section, SectionQuery> = {
  relation: {
    name: "c.relname",
    fields: `${nameFields("c", "relname", "relnamespace")}, 'kind', c.relkind, 'type', c.reltype::int8, 'owner', pg_get_userbyid(c.relowner),
      'columns', (
        SELECT json_agg(json_build_object('name', attname, 'number', attnum, 'type', atttypid::int8,
          'generated', CASE WHEN attgenerated <> '' THEN (
            SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE (adrelid, adnum) = (attrelid, attnum)) END,
          'partitions', CASE WHEN c.relkind = 'p' THEN ${trueOrNull(`EXISTS (
            SELECT FROM pg_depend WHERE (classid, objid, objsubid, refobjid, deptype) = (c.tableoid, c.oid, attnum, c.oid, 'i'))`)} END
        ) ORDER BY attnum) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
      'query', CASE WHEN c.relkind IN ('v', 'm') THEN ${ifUserDefined("c.oid", "pg_get_viewdef(c.oid)")} END,
      'policies', CASE WHEN c.relrowsecurity THEN (
        SELECT json_agg(pg_get_expr(polqual, polrelid) ORDER BY oid) FROM pg_policy
        WHERE polrelid = c.oid AND polcmd IN ('r', '*') AND polqual IS NOT NULL) END,
      'forcesPolicies', ${trueOrNull("c.relforcerowsecurity")}, 'partition', ${trueOrNull("c.relispartition")},
      'hasFamily', ${trueOrNull("c.relhassubclass OR EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid)")}`,
    from: "pg_class c WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm', 'S', 'c') AND c.relpersistence <> 't'",
    order: "c.oid",
  },
  routine: {
    name: "p.proname",
    fields: `${nameFields("p", "proname", "pronamespace")}, 'kind', p.prokind, 'returns', p.prorettype::int8,
      'returnsSet', ${trueOrNull("p.proretset")}, 'volatility', p.provolatile, 'builtIn', ${trueOrNull(`p.oid < ${FIRST_USER_OID}`)},
      'parameters', (
        SELECT json_agg(json_build_object('name', nullif(p.proargnames[n], ''), 'mode', coalesce(p.proargmodes[n], 'i'), 'type', type::int8) ORDER BY n)
        FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY AS a (type, n)),
      'defaults', CASE WHEN p.pronargdefaults > 0 THEN json_build_object('count', p.pronargdefaults, 'list', pg_get_expr(p.proargdefaults, 0)) END,
      'strict', ${ifUserDefined("p.oid", trueOrNull("p.proisstrict"))}, 'settings', p.proconfig,
      'language', ${ifUserDefined("p.oid", "(SELECT lanname FROM pg_language WHERE oid = p.prolang)")},
      'body', ${ifUserDefined("p.oid", "nullif(p.prosrc, '')")}, 'boundBody', ${ifUserDefined("p.oid", "pg_get_function_sqlbody(p.oid)")},
      'definer', CASE WHEN p.prosecdef THEN pg_get_userbyid(p.proowner) END,
      'extension', ${ifUserDefined(
        "p.oid",
        `(SELECT extname FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
          WHERE (d.classid, d.objid, d.deptype) = (p.tableoid, p.oid, 'e'))`,
      )},
      'parts', CASE WHEN p.prokind = 'a' THEN ${ifUserDefined(
        "p.oid",
        `(SELECT json_agg(${routineOf("part")} ORDER BY part) FROM pg_aggregate,
            unnest(ARRAY[aggtransfn, aggfinalfn, aggcombinefn, aggmtransfn, aggminvtransfn, aggmfinalfn]::oid[]) part
          WHERE aggfnoid = p.oid AND part <> 0)`,
      )} END`,
    from: "pg_proc p WHERE true",
    order: "p.oid",
  },
  operator: {
    name: "o.oprname",
    fields: `${nameFields("o", "oprname", "oprnamespace")}, 'routine', ${routineOf("o.oprcode")},
      'operands', array_remove(ARRAY[o.oprleft, o.oprright]::int8[], 0)`,
    from: `pg_operator o WHERE o.oid >= ${FIRST_USER_OID} AND o.oprcode <> 0`,
    order: "o.oid",
  },
  type: { ...TYPES, name: "t.typname" },
  typeOid: { ...TYPES, name: "t.oid" },
  cast: {
    ...CASTS,
    fields: `${CASTS.fields}, 'routine', ${routineOf("k.castfunc")}`,
    from: `pg_cast k WHERE k.oid >= ${FIRST_USER_OID}`,
  },
  implicitCast: { ...CASTS, from: "pg_cast k WHERE k.castcontext = 'i'" },
  link: {
    name: "''::text",
    fields: `'child', ${tableOf("i.inhrelid")}, 'parent', ${tableOf("i.inhparent")}`,
    from: "pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid WHERE c.relkind IN ('r', 'p', 'f')",
    order: "i.inhrelid, i.inhparent",
  },
};

function selectSection(section: Section, names?: string[]): string {
  const { name, fields, from, order } = QUERIES[section];
  const only = names ? `AND ${name} IN (${names.map(quoteLiteral).join(", ")})` : "";
  return `(SELECT json_build_array('${section}', ${name}::text, json_strip_nulls(json_build_object(${fields}))) AS definition
    FROM ${from} ${only} ORDER BY ${order})`;
}

const SECTIONS = Object.keys(QUERIES) as Section[];

// `toDictionary` fills `typeOid` from the types, so they need not be read twice.
export const selectEverything = (): string[] =>
  SECTIONS.filter((section) => section !== "typeOid").map((section) => selectSection(section));

export function selectLookups(lookups: Lookup[]): string[] {
  const selects: string[] = [];
  for (const section of SECTIONS) {
    const names = lookups.filter(([inSection]) => inSection === section).map(([, name]) => name);
    if (names.length > 0) selects.push(selectSection(section, names));
  }
  return selects;
}
