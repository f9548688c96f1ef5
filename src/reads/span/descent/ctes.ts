import type { CommonTableExpr, WithClause } from "libpg-query";
import { bodiesOf, strings } from "../../../sql/parser.ts";
import { eitherRow, type Field, fingerprintOf, rowOf, type Value } from "../model/lineage.ts";
import type { RangeEntry, Scope } from "../model/scope.ts";
import { renamed } from "./from.ts";
import { analyseSelect, analyseSubquery } from "./select.ts";

type Table = Pick<RangeEntry, "fields" | "hiddenColumn">;

/** The scope with a WITH clause's queries in it. All are analysed, used or not. */
export function withCtes(outer: Scope, clause: WithClause | undefined): Scope {
  if (!clause) return outer;
  const ctes = new Map(outer.ctes);
  const scope = { ...outer, ctes };
  const queries = bodiesOf(clause.ctes, "CommonTableExpr");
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

/** It is analysed on first use, which may come before its definition, and repeatedly until its columns gain no origins. */
function recursiveCte(scope: Scope, query: CommonTableExpr): () => Table {
  const { ctequery, aliascolnames } = query;
  const union = ctequery && "SelectStmt" in ctequery ? ctequery.SelectStmt : {};
  let table: Table | undefined;
  let uses = 0;

  function analyse(): Table {
    table = { fields: [] };
    const seed = union.larg && analyseSelect(withCtes(scope, union.withClause), union.larg);
    let fields = seed ? renamed(seed, aliascolnames) : analyseCte(scope, query);
    let before = "";
    while (seed && before !== fingerprintOf(rowOf(fields))) {
      before = fingerprintOf(rowOf(fields));
      const added = searchAndCycleColumns(scope, query, fields);
      table = { fields, hiddenColumn: (name) => added.find((field) => field.name === name)?.value };
      const usesBefore = uses;
      fields = eitherRow(fields, analyseCte(scope, query));
      const refersToItself = uses > usesBefore;
      if (!refersToItself) break;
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
  const valueFrom = (columns: string[]): Value => ({
    origins: rowOf(fields.filter(({ name }) => columns.includes(name))).origins,
    maybeRow: true,
  });
  const searched = valueFrom(strings(search_clause?.search_col_list));
  const compared = valueFrom(strings(cycle_clause?.cycle_col_list));
  analysis.addPredicates(compared.origins);
  const columns = [
    { name: search_clause?.search_seq_column, value: searched },
    { name: cycle_clause?.cycle_mark_column, value: compared },
    { name: cycle_clause?.cycle_path_column, value: compared },
  ];
  return columns.filter((column): column is Field => column.name !== undefined);
}
