import type { CommonTableExpr, WithClause } from "libpg-query";
import { strings } from "../../../sql/parser.ts";
import { eitherRow, type Field, fingerprintOf, rowOf } from "../model/lineage.ts";
import type { RangeEntry, Scope } from "../model/scope.ts";
import { renamed } from "./from.ts";
import { analyseSelect, analyseSubquery } from "./select.ts";

type Table = Pick<RangeEntry, "fields" | "hiddenColumn">;

/** The scope with a WITH clause's queries in it. All are analysed, used or not. */
export function withCtes(outer: Scope, clause: WithClause | undefined): Scope {
  if (!clause) return outer;
  const ctes = new Map(outer.ctes);
  const scope = { ...outer, ctes };
  const queries = (clause.ctes ?? []).flatMap((node) => ("CommonTableExpr" in node ? node.CommonTableExpr : []));
  for (const query of queries) {
    // Without RECURSIVE, a query sees only those before it, which is all that the map has so far.
    const table = clause.recursive ? recursiveCte(scope, query) : constant(analyseCte(scope, query));
    ctes.set(query.ctename ?? "", table);
  }
  for (const { ctename = "" } of queries) ctes.get(ctename)?.();
  return scope;
}

const constant = (fields: Field[]) => (): Table => ({ fields });

const analyseCte = (scope: Scope, { ctequery, aliascolnames }: CommonTableExpr): Field[] =>
  renamed(analyseSubquery(scope, ctequery), aliascolnames);

/** Analysed when first asked for, as it may be used before it is written, and then again until nothing more flows. */
function recursiveCte(scope: Scope, query: CommonTableExpr): () => Table {
  const { ctequery, aliascolnames } = query;
  const union = ctequery && "SelectStmt" in ctequery ? ctequery.SelectStmt : {};
  let table: Table | undefined;
  let uses = 0;

  function analyse(): Table {
    table = { fields: [] };
    const seed = union.larg && analyseSelect(withCtes(scope, union.withClause), union.larg);
    let fields = seed ? renamed(seed, aliascolnames) : analyseCte(scope, query);
    for (let before = ""; seed && before !== fingerprintOf(rowOf(fields)); ) {
      before = fingerprintOf(rowOf(fields));
      const added = searchAndCycleColumns(scope, query, fields);
      table = { fields, hiddenColumn: (name) => added.find((field) => field.name === name)?.value };
      const usesBefore = uses;
      fields = eitherRow(fields, analyseCte(scope, query));
      if (uses === usesBefore) break;
    }
    return { fields: [...fields, ...searchAndCycleColumns(scope, query, fields)] };
  }

  return () => {
    uses++;
    if (!table) table = scope.analysis.nested(analyse);
    return table;
  };
}

/** The columns that SEARCH and CYCLE add. */
function searchAndCycleColumns(
  { analysis }: Scope,
  { search_clause, cycle_clause }: CommonTableExpr,
  fields: Field[],
): Field[] {
  const of = (columns: string[]) => ({
    origins: rowOf(fields.filter(({ name }) => columns.includes(name))).origins,
    maybeRow: true,
  });
  const [searched, compared] = [of(strings(search_clause?.search_col_list)), of(strings(cycle_clause?.cycle_col_list))];
  analysis.addPredicates(compared.origins);
  return [
    { name: search_clause?.search_seq_column, value: searched },
    { name: cycle_clause?.cycle_mark_column, value: compared },
    { name: cycle_clause?.cycle_path_column, value: compared },
  ].flatMap(({ name, value }) => (name === undefined ? [] : { name, value }));
}
