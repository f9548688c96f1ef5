import type { InsertStmt, MergeStmt, RangeVar, ResTarget, SelectStmt, WithClause } from "libpg-query";
import { type Node, strings } from "../../sql/parser.ts";
import { withCtes } from "./descent/ctes.ts";
import { analyseSelect } from "./descent/select.ts";
import { Analysis, type SpanContext } from "./model/analysis.ts";
import { type Field, type Origins, UNKNOWN, union } from "./model/lineage.ts";
import { callerScope, type Scope, visibleEntries } from "./model/scope.ts";

/** Values that a statement writes to a column. */
export interface Flow {
  table: RangeVar;
  column: string;
  origins: Origins;
}

/** Where the values come from that a statement stores. For one that cannot be followed, it is all that the statement reads. */
export function flowsOf(context: SpanContext, node: Node): Flow[] {
  const analysis = new Analysis(context);
  return statementFlows(callerScope(analysis), node).map((flow) =>
    flow.origins.has(UNKNOWN) ? { ...flow, origins: union([flow.origins, analysis.touched]) } : flow,
  );
}

function statementFlows(outer: Scope, node: Node): Flow[] {
  if ("CreateTableAsStmt" in node) {
    const { into, query, objtype } = node.CreateTableAsStmt;
    // A materialized view is followed to its tables whenever it is read.
    const stores = objtype === "OBJECT_TABLE" && !into?.skipData && query && "SelectStmt" in query;
    return stores ? statementFlows(outer, { SelectStmt: { ...query.SelectStmt, intoClause: into } }) : [];
  }
  const { withClause } = Object.values(node)[0] as { withClause?: WithClause };
  const queries = (withClause?.ctes ?? []).flatMap((cte) => ("CommonTableExpr" in cte ? cte.CommonTableExpr : []));
  const ctes = queries.map((query) => ({ CommonTableExpr: { ...query, ctequery: returningAsSelect(query.ctequery) } }));
  const scope = withCtes(outer, withClause && { ...withClause, ctes });
  const nested = queries.flatMap(({ ctequery }) => (ctequery ? statementFlows(scope, ctequery) : []));
  return [...nested, ...ownFlows(scope, node)];
}

function ownFlows(scope: Scope, node: Node): Flow[] {
  if ("SelectStmt" in node) {
    const { intoClause, withClause: _, ...query } = node.SelectStmt;
    const into = intoClause ?? query.larg?.intoClause;
    return into?.rel ? toFlows(into.rel, strings(into.colNames), analyseSelect(scope, query)) : [];
  }
  if ("InsertStmt" in node) return insertFlows(scope, node.InsertStmt);
  if ("MergeStmt" in node) return mergeFlows(scope, node.MergeStmt);
  if ("UpdateStmt" in node) {
    const { relation = {}, targetList, fromClause = [] } = node.UpdateStmt;
    return assignmentFlows(scope, relation, targetList, fromClause);
  }
  if (!("AlterTableStmt" in node)) return [];
  const conversions = (node.AlterTableStmt.cmds ?? []).flatMap((command): Node[] => {
    const { subtype, name, def } = "AlterTableCmd" in command ? command.AlterTableCmd : {};
    const val = subtype === "AT_AlterColumnType" && def && "ColumnDef" in def ? def.ColumnDef.raw_default : undefined;
    return val ? [{ ResTarget: { name, val } }] : [];
  });
  return assignmentFlows(scope, node.AlterTableStmt.relation ?? {}, conversions, []);
}

const targetsOf = (nodes: Node[] = []): ResTarget[] =>
  nodes.flatMap((node) => ("ResTarget" in node ? node.ResTarget : []));

const selectOf = (values: (Node | undefined)[], fromClause: Node[]): SelectStmt => ({
  targetList: values.map((val) => ({
    ResTarget: { val: !val || "SetToDefault" in val ? { A_Const: { isnull: true } } : val },
  })),
  fromClause,
});

const toFlows = (table: RangeVar, columns: string[], fields: Field[]): Flow[] =>
  fields.map(({ name, value }, index) => ({ table, column: columns[index] ?? name, origins: value.origins }));

/** The query that gives what a writing CTE returns. */
function returningAsSelect(node: Node | undefined): Node | undefined {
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
  const [table] = visibleEntries(scope, scope.analysis.dictionary.find("relation", relname), schemaname);
  return (table?.columns ?? []).map(({ name }) => name);
}

function insertFlows(scope: Scope, { relation = {}, cols, selectStmt, onConflictClause }: InsertStmt): Flow[] {
  if (!selectStmt || !("SelectStmt" in selectStmt)) return [];
  const columns = columnsOf(scope, relation, cols);
  const colnames = columns.map((sval) => ({ String: { sval } }));
  const excluded = { RangeSubselect: { subquery: selectStmt, alias: { aliasname: "excluded", colnames } } };
  return [
    ...toFlows(relation, columns, analyseSelect(scope, selectStmt.SelectStmt)),
    ...assignmentFlows(scope, relation, onConflictClause?.targetList, [excluded]),
  ];
}

function mergeFlows(scope: Scope, { relation = {}, sourceRelation, mergeWhenClauses = [] }: MergeStmt): Flow[] {
  const source = sourceRelation ? [sourceRelation] : [];
  return mergeWhenClauses.flatMap((clause) => {
    const { commandType, targetList, values = [] } = "MergeWhenClause" in clause ? clause.MergeWhenClause : {};
    return commandType === "CMD_INSERT"
      ? toFlows(relation, columnsOf(scope, relation, targetList), analyseSelect(scope, selectOf(values, source)))
      : assignmentFlows(scope, relation, targetList, source);
  });
}

/** The items of a SET list. Each column of `(a, b) = (SELECT ...)` takes its own column of the subquery. */
function assignmentFlows(scope: Scope, table: RangeVar, targets: Node[] | undefined, others: Node[]): Flow[] {
  const from = [{ RangeVar: table }, ...others];
  return targetsOf(targets).flatMap(({ name = "", val }) => {
    const { source, colno = 1 } = val && "MultiAssignRef" in val ? val.MultiAssignRef : {};
    if (!source || !("SubLink" in source)) {
      const value = source && "RowExpr" in source ? source.RowExpr.args?.[colno - 1] : val;
      return toFlows(table, [name], analyseSelect(scope, selectOf([value], from)));
    }
    const row = {
      RangeSubselect: { lateral: true, subquery: source.SubLink.subselect, alias: { aliasname: "*row*" } },
    };
    const all = { ColumnRef: { fields: [{ String: { sval: "*row*" } }, { A_Star: {} }] } };
    return toFlows(table, [name], analyseSelect(scope, selectOf([all], [...from, row])).slice(colno - 1, colno));
  });
}
