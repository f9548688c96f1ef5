import type { SubLink } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";

const FIXED_NAMES: Record<string, string> = {
  A_ArrayExpr: "array",
  RowExpr: "row",
  CoalesceExpr: "coalesce",
  GroupingFunc: "grouping",
  XmlSerialize: "xmlserialize",
  JsonParseExpr: "json",
  JsonScalarExpr: "json_scalar",
  JsonSerializeExpr: "json_serialize",
  JsonObjectConstructor: "json_object",
  JsonArrayConstructor: "json_array",
  JsonArrayQueryConstructor: "json_array",
  JsonObjectAgg: "json_objectagg",
  JsonArrayAgg: "json_arrayagg",
};

/** A weak name, such as a cast's type, gives way to that of a cast around it. */
type Name = { text: string; weak?: true } | undefined;

const strong = (text: string | undefined): Name => (text ? { text } : undefined);

/** The name of each scalar subquery's column, which is known once it has been analysed. */
export const subqueryNames = new WeakMap<SubLink, string | undefined>();

/** The name that PostgreSQL gives an expression without an alias. */
export const columnName = (node: Node | undefined): string => figureName(node)?.text ?? "?column?";

function orWeak(of: Node | undefined, text = ""): Name {
  const name = figureName(of);
  return name && !name.weak ? name : { text, weak: true };
}

/** It follows FigureColnameInternal in PostgreSQL's parser. */
function figureName(node: Node | undefined): Name {
  if (!node) return undefined;
  if ("ColumnRef" in node) return strong(strings(node.ColumnRef.fields).at(-1));
  if ("A_Indirection" in node)
    return strong(strings(node.A_Indirection.indirection).at(-1)) ?? figureName(node.A_Indirection.arg);
  if ("FuncCall" in node) return strong(strings(node.FuncCall.funcname).at(-1));
  if ("A_Expr" in node) return strong(node.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined);
  if ("TypeCast" in node) return orWeak(node.TypeCast.arg, strings(node.TypeCast.typeName?.names).at(-1));
  if ("CollateClause" in node) return figureName(node.CollateClause.arg);
  if ("CaseExpr" in node) return orWeak(node.CaseExpr.defresult, "case");
  if ("MinMaxExpr" in node) return strong(node.MinMaxExpr.op?.slice("IS_".length).toLowerCase());
  if ("SQLValueFunction" in node) return strong(node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, "").toLowerCase());
  if ("JsonFuncExpr" in node) return strong(node.JsonFuncExpr.op?.replace(/_OP$/, "").toLowerCase());
  if ("XmlExpr" in node) return strong(/^IS_(XML\w+)/.exec(node.XmlExpr.op ?? "")?.[1]?.toLowerCase());
  if ("SubLink" in node) {
    const { subLinkType } = node.SubLink;
    if (subLinkType === "EXPR_SUBLINK") return strong(subqueryNames.get(node.SubLink));
    return strong(/^(EXISTS|ARRAY)_/.exec(subLinkType ?? "")?.[1]?.toLowerCase());
  }
  return strong(FIXED_NAMES[Object.keys(node)[0] ?? ""]);
}
