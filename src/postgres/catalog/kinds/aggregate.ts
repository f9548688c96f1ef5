import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { type Routine, routineQuery } from "../base/routines.ts";
import { routineName } from "../base/sql.ts";

export interface Aggregate extends Routine {
  kind: "aggregate";
}

/** NULL where there is no final function and the option has its default. */
const modifyOption = (option: string, code: string, finalFunction: string): string => `
  CASE WHEN ${finalFunction} <> 0 OR ${code} <> CASE g.aggkind WHEN 'n' THEN 'r' ELSE 'w' END::"char"
    THEN '${option} = ' || CASE ${code} WHEN 'r' THEN 'READ_ONLY' WHEN 's' THEN 'SHAREABLE' ELSE 'READ_WRITE' END END`;

/** PostgreSQL has no function that prints an aggregate. */
const DEFINITION = `(
  SELECT format(E'CREATE AGGREGATE %I.%I(%s) (\\n    %s\\n)', n.nspname, p.proname, coalesce(nullif(pg_get_function_arguments(p.oid), ''), '*'),
    concat_ws(E',\\n    ', 'SFUNC = ' || ${routineName("g.aggtransfn")}, 'STYPE = ' || format_type(g.aggtranstype, NULL),
      'SSPACE = ' || nullif(g.aggtransspace, 0), 'INITCOND = ' || quote_literal(g.agginitval),
      'FINALFUNC = ' || ${routineName("g.aggfinalfn")}, CASE WHEN g.aggfinalextra THEN 'FINALFUNC_EXTRA' END,
      ${modifyOption("FINALFUNC_MODIFY", "g.aggfinalmodify", "g.aggfinalfn")}, 'COMBINEFUNC = ' || ${routineName("g.aggcombinefn")},
      'SERIALFUNC = ' || ${routineName("g.aggserialfn")}, 'DESERIALFUNC = ' || ${routineName("g.aggdeserialfn")},
      'MSFUNC = ' || ${routineName("g.aggmtransfn")}, 'MINVFUNC = ' || ${routineName("g.aggminvtransfn")},
      'MSTYPE = ' || format_type(nullif(g.aggmtranstype, 0), NULL), 'MSSPACE = ' || nullif(g.aggmtransspace, 0),
      'MINITCOND = ' || quote_literal(g.aggminitval), 'MFINALFUNC = ' || ${routineName("g.aggmfinalfn")},
      CASE WHEN g.aggmfinalextra THEN 'MFINALFUNC_EXTRA' END, ${modifyOption("MFINALFUNC_MODIFY", "g.aggmfinalmodify", "g.aggmfinalfn")},
      (SELECT format('SORTOP = OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_operator WHERE oid = g.aggsortop),
      CASE p.proparallel WHEN 's' THEN 'PARALLEL = SAFE' WHEN 'r' THEN 'PARALLEL = RESTRICTED' END,
      CASE g.aggkind WHEN 'h' THEN 'HYPOTHETICAL' END))
  FROM pg_aggregate g WHERE g.aggfnoid = p.oid)`;

export const aggregateReader: Reader<Aggregate> = {
  query: () => routineQuery("aggregate", "'a'", DEFINITION),
  extraColumns: [],
  identify: ({ qualified }) => `AGGREGATE ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("FUNCTIONS"),
};
