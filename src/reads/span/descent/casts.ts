import { CONSTANT, combine, isSource, type Origins, type Value } from "../model/lineage.ts";
import { type Scope, storedScope } from "../model/scope.ts";
import { asType, attributesOf, baseType, typeEntry } from "../model/types.ts";
import { callByReference } from "./routine-call.ts";
import { storedExpressions } from "./select.ts";

/** A cast may run the database's own code: a function given to CREATE CAST, or the checks of a domain. */
export function castTo(scope: Scope, value: Value, type: number | undefined): Value {
  const { analysis } = scope;
  const results = castFunctionResults(scope, value, type);
  // Whether a check passes decides whether there is an answer at all.
  for (const origin of domainCheckOrigins(scope, value, type)) {
    if (!value.origins.has(origin)) analysis.predicates.add(origin);
  }
  const all = combine([value, ...results]);
  const isPlainCast = all.origins.size === value.origins.size && (results.length === 0 || !value.fields);
  const cast = asType(analysis, isPlainCast ? value : all, type);
  return type === undefined ? { ...cast, maybeRow: true, fields: undefined } : cast;
}

/** What each of the database's own cast functions that may apply would return. */
function castFunctionResults(scope: Scope, value: Value, type: number | undefined): Value[] {
  const { analysis } = scope;
  const from = baseType(analysis, value.type);
  const to = baseType(analysis, type);
  const results: Value[] = [];
  for (const { source, target, routine } of analysis.dictionary.find("cast", "")) {
    const isDirect = target === to?.oid && (!from || source === from.oid);
    const mayApply = isDirect || !to || to.kind === "c" || target === to.element;
    if (routine && mayApply && !value.isLiteral) results.push(callByReference(scope, routine, combine([value])));
  }
  return results;
}

function domainCheckOrigins(scope: Scope, value: Value, type: number | undefined): Origins {
  const results: Value[] = [];
  for (const check of checksOf(scope, type)) {
    // A domain's check calls the value that it tests VALUE.
    const variables = { get: (name: string) => (name === "value" ? combine([value]) : undefined) };
    const own = scope.analysis.unlessRecursive(check, () =>
      storedExpressions(storedScope(scope, { variables }), check),
    );
    if (own) results.push(...own);
  }
  return combine(results).origins;
}

/** The checks of a domain, and of the domains that a type is made of. */
function checksOf(scope: Scope, oid: number | undefined): string[] {
  const type = typeEntry(scope.analysis, oid);
  if (!type || type.schema === "pg_catalog") return [];
  const inner =
    type.kind === "c"
      ? attributesOf(scope.analysis, oid)?.map((attribute) => attribute.type)
      : [type.base ?? type.element];
  return [...(type.checks ?? []), ...(inner ?? []).flatMap((innerType) => checksOf(scope, innerType))];
}

/** PostgreSQL may put an implicit cast anywhere, so whatever one reads by itself shapes every query. */
export function followImplicitCasts(scope: Scope): void {
  const { analysis } = scope;
  for (const { routine, context } of analysis.dictionary.find("cast", "")) {
    if (!routine || context !== "i") continue;
    const inner = storedScope(scope, { searchPath: scope.searchPath, author: "policy" });
    const read = analysis.inIsolation(() => callByReference(inner, routine, CONSTANT).origins);
    // Unknown origins are dropped. Some extensions' compiled casts are not IMMUTABLE, and would have every query refused.
    analysis.addPredicates(analysis.implied(new Set([...read].filter(isSource))));
  }
}
