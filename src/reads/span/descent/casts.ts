import { CONSTANT, combine, type Value } from "../model/lineage.ts";
import { type Scope, storedScope } from "../model/scope.ts";
import { asType, attributesOf, baseType, typeEntry } from "../model/types.ts";
import { callByReference } from "./routine-call.ts";
import { storedExpressions } from "./select.ts";

/** A cast may run the database's own code: a function given to CREATE CAST, or the checks of a domain. */
export function castTo(scope: Scope, value: Value, type: number | undefined): Value {
  const { analysis } = scope;
  const [from, to] = [baseType(analysis, value.type), baseType(analysis, type)];
  const results = analysis.dictionary.find("cast", "").flatMap(({ source, target, routine }) => {
    const isDirect = target === to?.oid && (!from || source === from.oid);
    const mayApply = isDirect || !to || to.kind === "c" || target === to.element;
    return routine && mayApply && !value.isLiteral ? callByReference(scope, routine, combine([value])) : [];
  });
  const checked = checksOf(scope, type).flatMap((check) => {
    const variables = { get: (name: string) => (name === "value" ? combine([value]) : undefined) };
    return analysis.unlessRecursive(check, () => storedExpressions(storedScope(scope, { variables }), check)) ?? [];
  });
  // Whether a check passes decides whether there is an answer at all.
  for (const origin of combine(checked).origins) if (!value.origins.has(origin)) analysis.predicates.add(origin);
  const all = combine([value, ...results]);
  const isPlainCast = all.origins.size === value.origins.size && (results.length === 0 || !value.fields);
  return {
    ...asType(analysis, isPlainCast ? value : all, type),
    ...(type === undefined && { maybeRow: true, fields: undefined }),
  };
}

function checksOf(scope: Scope, oid: number | undefined): string[] {
  const type = typeEntry(scope.analysis, oid);
  if (!type || type.schema === "pg_catalog") return [];
  const inner =
    type.kind === "c"
      ? attributesOf(scope.analysis, oid)?.map((attribute) => attribute.type)
      : [type.base ?? type.element];
  return [...(type.checks ?? []), ...(inner ?? []).flatMap((one) => checksOf(scope, one))];
}

/** PostgreSQL may put an implicit cast anywhere, so whatever one reads by itself shapes every query. */
export function followImplicitCasts(scope: Scope): void {
  const { analysis } = scope;
  for (const { routine, context } of analysis.dictionary.find("cast", "")) {
    if (!routine || context !== "i") continue;
    const inner = storedScope(scope, { searchPath: scope.searchPath, author: "policy" });
    const read = analysis.inIsolation(() => callByReference(inner, routine, CONSTANT).origins);
    // An extension's compiled casts are not all marked IMMUTABLE, and must not close the whole database.
    analysis.addPredicates(analysis.implied(new Set([...read].filter((origin) => typeof origin === "object"))));
  }
}
