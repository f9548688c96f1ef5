import type {
  A_Const,
  A_Expr,
  CaseExpr,
  JsonAggConstructor,
  JsonFuncExpr,
  RowExpr,
  SubLink,
  WindowDef,
} from "libpg-query";
import { bodiesOf, type Node, type NodeBody, type NodeTag, strings } from "../../../sql/parser.ts";
import {
  asColumnValue,
  CONSTANT,
  combine,
  combineUntyped,
  converted,
  either,
  type Origins,
  rowOf,
  type Value,
} from "../model/lineage.ts";
import { type Scope, siteAt } from "../model/scope.ts";
import { arrayOf, asType, OID, resolveType, typeEntry } from "../model/types.ts";
import { castTo } from "./casts.ts";
import { columnName, subqueryNames } from "./column-name.ts";
import { columnReference, expandStar, indirection } from "./references.ts";
import { applyOperator, resolveCall } from "./routine-call.ts";
import { analyseSubquery } from "./select.ts";

type OptionalNode = Node | undefined;

export function evaluate(scope: Scope, node: OptionalNode): Value {
  if (!node) return CONSTANT;
  const tag = Object.keys(node)[0] as NodeTag;
  const body = (node as Record<NodeTag, unknown>)[tag];
  const handler = HANDLERS[tag] as ((scope: Scope, body: unknown) => Value) | undefined;
  if (!handler) return scope.analysis.unknown(`the syntax ${tag}`);
  if (tag.startsWith("Json")) refuseShadowedKeyword(scope, node);
  return scope.analysis.nested(() => handler(scope, body));
}

export function evaluateAll(scope: Scope, nodes: OptionalNode[] = []): Value[] {
  const values: Value[] = [];
  for (const node of nodes) if (node) values.push(evaluate(scope, node));
  return values;
}

/** Evaluates expressions that decide which rows there are, or in which order. */
export function evaluatePredicates(scope: Scope, nodes: OptionalNode[] = []): void {
  for (const node of nodes) if (node) scope.analysis.addPredicates(evaluate(scope, node).origins);
}

export const evaluateWindow = (scope: Scope, window: WindowDef = {}): void =>
  evaluatePredicates(scope, [
    ...(window.partitionClause ?? []),
    ...(window.orderClause ?? []),
    window.startOffset,
    window.endOffset,
  ]);

/** Notes that `result` is computed from `operands`, which could make it fail. */
export function recordComputation(scope: Scope, operands: Value[], result: Value = combine(operands)): Value {
  if (scope.author !== "caller") return result;
  for (const operand of operands) if (operand.origins.size > 0) scope.analysis.computations.push({ operand, result });
  const given = combine(operands).origins;
  const value = asColumnValue(result);
  value.isComputed = !result.fields && isSubset(result.origins, given);
  return value;
}

const isSubset = (some: Origins, all: Origins): boolean => some === all || [...some].every((origin) => all.has(origin));

/** For a result that is never a row, whatever its operands are. */
const scalar = (scope: Scope, nodes: OptionalNode[] | undefined, type?: number): Value => ({
  ...recordComputation(scope, evaluateAll(scope, nodes)),
  maybeRow: false,
  type,
});

/** One of `results`, picked by `tests`. */
function choice(scope: Scope, tests: Value[], results: Value[]): Value {
  const typed = results.filter(({ isLiteral }) => !isLiteral);
  // PostgreSQL picks a common type. It is only certain if all have the same one, and that is no domain.
  const type = typed.length > 0 ? typed.reduce(either).type : undefined;
  const result = {
    ...combine([...tests, ...results]),
    maybeRow: combine(results).maybeRow,
    type: typeEntry(scope.analysis, type)?.base ? undefined : type,
  };
  return recordComputation(scope, [...tests, ...results], result);
}

function constant(_: Scope, node: A_Const): Value {
  if (node.sval || node.isnull) return { origins: CONSTANT.origins, isLiteral: true };
  return { origins: CONSTANT.origins, type: typeOfConstant(node) };
}

function typeOfConstant({ ival, fval, boolval }: A_Const): number | undefined {
  if (ival) return OID.int4;
  if (boolval) return OID.bool;
  // The parser also gives a large integer as `fval`, and that may be a bigint.
  const hasDecimalPoint = /^-?[\d_]*\./.test(fval?.fval ?? "");
  return hasDecimalPoint ? OID.numeric : undefined;
}

function caseExpression(scope: Scope, { arg, args, defresult }: CaseExpr): Value {
  const branches = bodiesOf(args, "CaseWhen");
  const tests = evaluateAll(scope, [arg, ...branches.map(({ expr }) => expr)]);
  if (arg) {
    // `CASE x WHEN y` compares with the = operator, which the database may have defined.
    const compared = applyOperator(scope, ["="], [combineUntyped(tests), combineUntyped(tests)]);
    tests.push(recordComputation(scope, tests, compared));
  }
  const results = evaluateAll(scope, [...branches.map(({ result }) => result), defresult]);
  return choice(scope, tests, results);
}

/** The operators that an expression may call. BETWEEN has no operator of its own. */
function operatorsOf({ kind = "AEXPR_OP", name }: A_Expr): string[][] {
  return kind.includes("BETWEEN") ? [["<="], [">="], ["<"], [">"]] : [strings(name)];
}

function operation(scope: Scope, expression: A_Expr): Value {
  const { kind, lexpr, rexpr } = expression;
  const left = evaluateAll(scope, [lexpr]);
  const right = evaluateAll(scope, rexpr && "List" in rexpr ? rexpr.List.items : [rexpr]);
  const both = [...left, ...right];
  if (kind === "AEXPR_OP" && !both.some(({ fields }) => fields))
    return recordComputation(scope, both, applyOperator(scope, strings(expression.name), both));
  // Rows are compared field by field and arrays element by element, so the operator's own operands have other types.
  const results = operatorsOf(expression).map((name) =>
    applyOperator(scope, name, [combineUntyped(left), combineUntyped(right)]),
  );
  const { origins, maybeRow } = combine([...results, ...both]);
  return recordComputation(scope, both, {
    origins,
    maybeRow: (kind === "AEXPR_NULLIF" || kind === "AEXPR_OP") && maybeRow,
  });
}

function row(scope: Scope, { args = [] }: RowExpr): Value {
  const parts = args.map((node) => expandStar(scope, node) ?? evaluate(scope, node));
  const values: Value[] = [];
  for (const part of parts) {
    if (Array.isArray(part)) values.push(...part.map(({ value }) => converted(value)));
    else values.push(recordComputation(scope, [part], { ...asColumnValue(part), plain: undefined }));
  }
  const fields = values.map((value, index) => ({ name: `f${index + 1}`, value: asColumnValue(value) }));
  const hasStar = parts.some(Array.isArray);
  return { ...rowOf(fields), isComputed: !hasStar };
}

function subLink(scope: Scope, link: SubLink): Value {
  const { subLinkType, subselect, testexpr, operName, location = 0 } = link;
  const fields = analyseSubquery(scope, subselect);
  if (subLinkType === "EXPR_SUBLINK") subqueryNames.set(link, fields[0]?.name);
  const values = fields.map(({ value }) => value);
  const site = siteAt(scope, location, "brackets");
  const [first = CONSTANT] = values;
  if (subLinkType === "EXISTS_SUBLINK") return { ...CONSTANT, type: OID.bool };
  if (subLinkType === "EXPR_SUBLINK") return { ...(values.length === 1 ? first : combine(values)), site };
  if (subLinkType === "ARRAY_SUBLINK") return { ...combine(values), type: arrayOf(scope.analysis, first.type), site };
  const tested = evaluate(scope, testexpr);
  const operands = [combineUntyped([tested]), combineUntyped(values)];
  const compared = applyOperator(scope, operName ? strings(operName) : ["="], operands);
  return recordComputation(scope, [tested], { origins: combine([compared, ...operands]).origins, type: OID.bool });
}

function jsonAggregate(scope: Scope, clauses: JsonAggConstructor | undefined, nodes: OptionalNode[]): Value {
  evaluatePredicates(scope, [clauses?.agg_filter, ...(clauses?.agg_order ?? [])]);
  evaluateWindow(scope, clauses?.over);
  return scalar(scope, nodes);
}

/** JSON_VALUE, JSON_QUERY or JSON_EXISTS. */
function jsonQueryFunction(scope: Scope, node: JsonFuncExpr): Value {
  const { context_item, pathspec, passing = [], on_empty, on_error, output } = node;
  const operands = evaluateAll(scope, [context_item?.raw_expr, pathspec, ...passing, on_empty?.expr, on_error?.expr]);
  const found = { origins: combine(operands).origins };
  const result = output ? asType(scope.analysis, found, resolveType(scope, output.typeName)) : found;
  return recordComputation(scope, operands, result);
}

/** The parser is PostgreSQL 18's. On a server from before SQL/JSON, these words can name a function of the database's own. */
function refuseShadowedKeyword({ analysis }: Scope, node: Node): void {
  const name = columnName(node);
  if (analysis.dictionary.find("routine", name).some(({ builtIn }) => !builtIn))
    analysis.unknown(`${name}, which is both SQL syntax and a function here`);
}

const HANDLERS: { [Tag in NodeTag]?: (scope: Scope, body: NodeBody<Tag>) => Value } = {
  A_Const: constant,
  SQLValueFunction: () => CONSTANT,
  ColumnRef: columnReference,
  A_Indirection: indirection,
  ParamRef: ({ variables, analysis }, { number }) =>
    analysis.touch(variables?.get(`$${number}`) ?? analysis.notFound(`parameter $${number}`)),
  A_Expr: operation,
  FuncCall: (scope, call) => resolveCall(scope, call).value,
  SubLink: subLink,
  RowExpr: row,
  TypeCast: (scope, { arg, typeName }) => {
    const value = evaluate(scope, arg);
    return recordComputation(scope, [value], castTo(scope, value, resolveType(scope, typeName)));
  },
  CollateClause: (scope, { arg }) => evaluate(scope, arg),
  BoolExpr: (scope, { args }) => scalar(scope, args, OID.bool),
  NullTest: (scope, { arg }) => scalar(scope, [arg], OID.bool),
  BooleanTest: (scope, { arg }) => scalar(scope, [arg], OID.bool),
  CoalesceExpr: (scope, { args }) => choice(scope, [], evaluateAll(scope, args)),
  MinMaxExpr: (scope, { args }) => choice(scope, [], evaluateAll(scope, args)),
  CaseExpr: caseExpression,
  A_ArrayExpr: (scope, { elements }) => {
    const element = choice(scope, [], evaluateAll(scope, elements));
    return { ...element, type: arrayOf(scope.analysis, element.type) };
  },
  GroupingFunc: (scope, { args }) => {
    evaluatePredicates(scope, args);
    return { ...CONSTANT, type: OID.int4 };
  },
  SortBy: (scope, { node }) => evaluate(scope, node),
  ResTarget: (scope, { val }) => evaluate(scope, val),
  XmlExpr: (scope, { args = [], named_args = [] }) => scalar(scope, [...args, ...named_args]),
  XmlSerialize: (scope, { expr }) => scalar(scope, [expr]),
  JsonValueExpr: (scope, { raw_expr }) => evaluate(scope, raw_expr),
  JsonArgument: (scope, { val }) => evaluate(scope, val?.raw_expr),
  JsonKeyValue: (scope, { key, value }) => scalar(scope, [key, value?.raw_expr]),
  JsonObjectConstructor: (scope, { exprs }) => scalar(scope, exprs),
  JsonArrayConstructor: (scope, { exprs }) => scalar(scope, exprs),
  JsonArrayQueryConstructor: (scope, { query, location = 0 }) => ({
    origins: combine(analyseSubquery(scope, query).map(({ value }) => value)).origins,
    site: siteAt(scope, location, "brackets"),
  }),
  JsonObjectAgg: (scope, node) => jsonAggregate(scope, node.constructor, [node.arg?.key, node.arg?.value?.raw_expr]),
  JsonArrayAgg: (scope, node) => jsonAggregate(scope, node.constructor, [node.arg?.raw_expr]),
  JsonIsPredicate: (scope, { expr }) => scalar(scope, [expr], OID.bool),
  JsonParseExpr: (scope, { expr }) => scalar(scope, [expr?.raw_expr]),
  JsonScalarExpr: (scope, { expr }) => scalar(scope, [expr]),
  JsonSerializeExpr: (scope, { expr }) => scalar(scope, [expr?.raw_expr]),
  JsonFuncExpr: jsonQueryFunction,
};
