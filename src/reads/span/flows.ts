import type { InsertStmt, MergeStmt, RangeVar, ResTarget, SelectStmt, WithClause } from "libpg-query";
import { type Node, strings } from "../../sql/parser.ts";
import { withCtes } from "./descent/ctes.ts";
import { select } from "./descent/select.ts";
import { Analysis, type Environment } from "./model/analysis.ts";
import { type Field, type Origins, UNKNOWN, union } from "./model/lineage.ts";
import { callerScope, type Scope, visible } from "./model/scope.ts";

/** Values that a statement writes to a column. */
export interface Flow {
  table: RangeVar;
  column: string;
  origins: Origins;
}

/** Where the values come from that a statement stores. For one that cannot be followed, it is all that the statement reads. */
export function flowsOf(environment: Environment, node: Node): Flow[] {
  const analysis = new Analysis(environment);
  return written(callerScope(analysis), node).map((flow) =>
    flow.origins.has(UNKNOWN) ? { ...flow, origins: union([flow.origins, analysis.touched]) } : flow,
  );
}

function written(outer: Scope, node: Node): Flow[] {
  if ("CreateTableAsStmt" in node) {
    const { into, query, objtype } = node.CreateTableAsStmt;
    // A materialized view is followed to its tables whenever it is read.
    const stores = objtype === "OBJECT_TABLE" && !into?.skipData && query && "SelectStmt" in query;
    return stores ? written(outer, { SelectStmt: { ...query.SelectStmt, intoClause: into } }) : [];
  }
  const { withClause } = Object.values(node)[0] as { withClause?: WithClause };
  const queries = (withClause?.ctes ?? []).flatMap((cte) => ("CommonTableExpr" in cte ? cte.CommonTableExpr : []));
  const ctes = queries.map((query) => ({ CommonTableExpr: { ...query, ctequery: returned(query.ctequery) } }));
  const scope = withCtes(outer, withClause && { ...withClause, ctes });
  const nested = queries.flatMap(({ ctequery }) => (ctequery ? written(scope, ctequery) : []));
  return [...nested, ...ownFlows(scope, node)];
}

function ownFlows(scope: Scope, node: Node): Flow[] {
  if ("SelectStmt" in node) {
    const { intoClause, withClause: _, ...query } = node.SelectStmt;
    const into = intoClause ?? query.larg?.intoClause;
    return into?.rel ? paired(into.rel, strings(into.colNames), select(scope, query)) : [];
  }
  if ("InsertStmt" in node) return inserted(scope, node.InsertStmt);
  if ("MergeStmt" in node) return merged(scope, node.MergeStmt);
  if ("UpdateStmt" in node) {
    const { relation = {}, targetList, fromClause = [] } = node.UpdateStmt;
    return assigned(scope, relation, targetList, fromClause);
  }
  if (!("AlterTableStmt" in node)) return [];
  const conversions = (node.AlterTableStmt.cmds ?? []).flatMap((command): Node[] => {
    const { subtype, name, def } = "AlterTableCmd" in command ? command.AlterTableCmd : {};
    const val = subtype === "AT_AlterColumnType" && def && "ColumnDef" in def ? def.ColumnDef.raw_default : undefined;
    return val ? [{ ResTarget: { name, val } }] : [];
  });
  return assigned(scope, node.AlterTableStmt.relation ?? {}, conversions, []);
}

const targetsOf = (nodes: Node[] = []): ResTarget[] =>
  nodes.flatMap((node) => ("ResTarget" in node ? node.ResTarget : []));

const selecting = (values: (Node | undefined)[], fromClause: Node[]): SelectStmt => ({
  targetList: values.map((val) => ({
    ResTarget: { val: !val || "SetToDefault" in val ? { A_Const: { isnull: true } } : val },
  })),
  fromClause,
});

const paired = (table: RangeVar, columns: string[], fields: Field[]): Flow[] =>
  fields.map(({ name, value }, index) => ({ table, column: columns[index] ?? name, origins: value.origins }));

/** The query that gives what a writing CTE returns. */
function returned(node: Node | undefined): Node | undefined {
  if (!node || "SelectStmt" in node) return node;
  const {
    relation = {},
    returningClause,
    ...more
  } = Object.values(node)[0] as MergeStmt & { fromClause?: Node[]; usingClause?: Node[] };
  const others = more.fromClause ?? more.usingClause ?? (more.sourceRelation ? [more.sourceRelation] : []);
  return { SelectStmt: { targetList: returningClause?.exprs, fromClause: [{ RangeVar: relation }, ...others] } };
}

function columnsOf(scope: Scope, { schemaname, relname = "" }: RangeVar, given: Node[] | undefined): string[] {
  if (given) return targetsOf(given).map(({ name = "" }) => name);
  const [table] = visible(scope, scope.analysis.dictionary.find("relation", relname), schemaname);
  return (table?.columns ?? []).map(({ name }) => name);
}

function inserted(scope: Scope, { relation = {}, cols, selectStmt, onConflictClause }: InsertStmt): Flow[] {
  if (!selectStmt || !("SelectStmt" in selectStmt)) return [];
  const columns = columnsOf(scope, relation, cols);
  const colnames = columns.map((sval) => ({ String: { sval } }));
  const excluded = { RangeSubselect: { subquery: selectStmt, alias: { aliasname: "excluded", colnames } } };
  return [
    ...paired(relation, columns, select(scope, selectStmt.SelectStmt)),
    ...assigned(scope, relation, onConflictClause?.targetList, [excluded]),
  ];
}

function merged(scope: Scope, { relation = {}, sourceRelation, mergeWhenClauses = [] }: MergeStmt): Flow[] {
  const source = sourceRelation ? [sourceRelation] : [];
  return mergeWhenClauses.flatMap((clause) => {
    const { commandType, targetList, values = [] } = "MergeWhenClause" in clause ? clause.MergeWhenClause : {};
    return commandType === "CMD_INSERT"
      ? paired(relation, columnsOf(scope, relation, targetList), select(scope, selecting(values, source)))
      : assigned(scope, relation, targetList, source);
  });
}

/** The items of a SET list. Each column of `(a, b) = (SELECT ...)` takes its own column of the subquery. */
function assigned(scope: Scope, table: RangeVar, targets: Node[] | undefined, others: Node[]): Flow[] {
  const from = [{ RangeVar: table }, ...others];
  return targetsOf(targets).flatMap(({ name = "", val }) => {
    const { source, colno = 1 } = val && "MultiAssignRef" in val ? val.MultiAssignRef : {};
    if (!source || !("SubLink" in source)) {
      const value = source && "RowExpr" in source ? source.RowExpr.args?.[colno - 1] : val;
      return paired(table, [name], select(scope, selecting([value], from)));
    }
    const row = {
      RangeSubselect: { lateral: true, subquery: source.SubLink.subselect, alias: { aliasname: "*row*" } },
    };
    const all = { ColumnRef: { fields: [{ String: { sval: "*row*" } }, { A_Star: {} }] } };
    return paired(table, [name], select(scope, selecting([all], [...from, row])).slice(colno - 1, colno));
  });
}
