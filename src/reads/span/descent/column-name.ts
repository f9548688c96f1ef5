import type { SubLink } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";

const FIXED: Record<string, string> = {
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
export const columnName = (node: Node | undefined): string => figure(node)?.text ?? "?column?";

function orWeak(of: Node | undefined, text = ""): Name {
  const name = figure(of);
  return name && !name.weak ? name : { text, weak: true };
}

function figure(inner: Node | undefined): Name {
  if (!inner) return undefined;
  if ("ColumnRef" in inner) return strong(strings(inner.ColumnRef.fields).at(-1));
  if ("A_Indirection" in inner)
    return strong(strings(inner.A_Indirection.indirection).at(-1)) ?? figure(inner.A_Indirection.arg);
  if ("FuncCall" in inner) return strong(strings(inner.FuncCall.funcname).at(-1));
  if ("A_Expr" in inner) return strong(inner.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined);
  if ("TypeCast" in inner) return orWeak(inner.TypeCast.arg, strings(inner.TypeCast.typeName?.names).at(-1));
  if ("CollateClause" in inner) return figure(inner.CollateClause.arg);
  if ("CaseExpr" in inner) return orWeak(inner.CaseExpr.defresult, "case");
  if ("MinMaxExpr" in inner) return strong(inner.MinMaxExpr.op?.slice("IS_".length).toLowerCase());
  if ("SQLValueFunction" in inner) return strong(inner.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, "").toLowerCase());
  if ("JsonFuncExpr" in inner) return strong(inner.JsonFuncExpr.op?.replace(/_OP$/, "").toLowerCase());
  if ("XmlExpr" in inner) return strong(/^IS_(XML\w+)/.exec(inner.XmlExpr.op ?? "")?.[1]?.toLowerCase());
  if ("SubLink" in inner) {
    const { subLinkType } = inner.SubLink;
    if (subLinkType === "EXPR_SUBLINK") return strong(subqueryNames.get(inner.SubLink));
    return strong(/^(EXISTS|ARRAY)_/.exec(subLinkType ?? "")?.[1]?.toLowerCase());
  }
  return strong(FIXED[Object.keys(inner)[0] ?? ""]);
}
