import type { AlterTableStmt, InsertStmt, MergeStmt, RangeVar, SelectStmt, WithClause } from "libpg-query";
import { bodiesOf, type Node, strings } from "../../sql/parser.ts";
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

/** The origins of the values that a statement stores. One that cannot be followed may be anything that it reads. */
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
  const queries = bodiesOf(withClause?.ctes, "CommonTableExpr");
  const ctes = queries.map((query) => ({ CommonTableExpr: { ...query, ctequery: returningAsSelect(query.ctequery) } }));
  const scope = withCtes(outer, withClause && { ...withClause, ctes });
  const nested: Flow[] = [];
  for (const { ctequery } of queries) if (ctequery) nested.push(...statementFlows(scope, ctequery));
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
  if ("AlterTableStmt" in node) return conversionFlows(scope, node.AlterTableStmt);
  return [];
}

/** `ALTER COLUMN c TYPE t USING expression` stores what `SET c = expression` would. */
function conversionFlows(scope: Scope, { relation = {}, cmds }: AlterTableStmt): Flow[] {
  const assignments: Node[] = [];
  for (const { subtype, name, def } of bodiesOf(cmds, "AlterTableCmd")) {
    if (subtype !== "AT_AlterColumnType" || !def || !("ColumnDef" in def)) continue;
    const val = def.ColumnDef.raw_default;
    if (val) assignments.push({ ResTarget: { name, val } });
  }
  return assignmentFlows(scope, relation, assignments, []);
}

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
  // INSERT, UPDATE, DELETE and MERGE each have their own field for the other tables that they read.
  const statement = Object.values(node)[0] as MergeStmt & { fromClause?: Node[]; usingClause?: Node[] };
  const { relation = {}, returningClause, fromClause, usingClause, sourceRelation } = statement;
  const others = fromClause ?? usingClause ?? (sourceRelation ? [sourceRelation] : []);
  return { SelectStmt: { targetList: returningClause?.exprs, fromClause: [{ RangeVar: relation }, ...others] } };
}

function columnsOf(scope: Scope, { schemaname, relname = "" }: RangeVar, given: Node[] | undefined): string[] {
  if (given) return bodiesOf(given, "ResTarget").map(({ name = "" }) => name);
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
  return bodiesOf(mergeWhenClauses, "MergeWhenClause").flatMap(({ commandType, targetList, values = [] }) => {
    if (commandType !== "CMD_INSERT") return assignmentFlows(scope, relation, targetList, source);
    return toFlows(relation, columnsOf(scope, relation, targetList), analyseSelect(scope, selectOf(values, source)));
  });
}

/** The items of a SET list. */
function assignmentFlows(scope: Scope, table: RangeVar, targets: Node[] | undefined, others: Node[]): Flow[] {
  const from = [{ RangeVar: table }, ...others];
  return bodiesOf(targets, "ResTarget").flatMap(({ name = "", val }) =>
    toFlows(table, [name], assignedFields(scope, val, from)),
  );
}

/** In `(a, b) = (x, y)` and `(a, b) = (SELECT ...)`, each target takes its own column of the right side. */
function assignedFields(scope: Scope, value: Node | undefined, from: Node[]): Field[] {
  const { source, colno = 1 } = value && "MultiAssignRef" in value ? value.MultiAssignRef : {};
  if (source && "SubLink" in source) {
    const row = {
      RangeSubselect: { lateral: true, subquery: source.SubLink.subselect, alias: { aliasname: "*row*" } },
    };
    const allOfRow = { ColumnRef: { fields: [{ String: { sval: "*row*" } }, { A_Star: {} }] } };
    return analyseSelect(scope, selectOf([allOfRow], [...from, row])).slice(colno - 1, colno);
  }
  const expression = source && "RowExpr" in source ? source.RowExpr.args?.[colno - 1] : value;
  return analyseSelect(scope, selectOf([expression], from));
}
