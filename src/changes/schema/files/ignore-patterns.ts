import { invalid } from "../../../lib/errors.ts";
import { quoted } from "../../../lib/words.ts";
import { find, mapCatalog, partsOf } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is } from "../../../postgres/catalog/model.ts";

export const ignoreDirectives = (patterns: string[]): string =>
  patterns.map((pattern) => `-- railyard:ignore ${pattern}\n`).join("");

/** What is wrong with a pattern, if anything. */
export function patternProblem(pattern: string): string | undefined {
  if (/^[^.\p{Cc}]+\.\P{Cc}+$/u.test(pattern) && pattern.length <= 200) return undefined;
  return `${quoted(pattern)} is not an ignore pattern. Write schema.name with * for any text, as in public.events_* or auth.*`;
}

export function checkPatterns(patterns: string[]): string[] {
  const problem = patterns.map(patternProblem).find(Boolean);
  if (problem) throw invalid(problem);
  return patterns;
}

/** Without a regular expression, which a pattern of many stars could keep busy for ever. */
function matchesGlob(glob: string, text: string): boolean {
  const [first = "", ...others] = glob.split("*");
  const last = others.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of others) {
    const found = at < 0 ? -1 : text.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && at <= text.length - last.length && text.endsWith(last);
}

/** With no `name`, whether the schema is ignored whole. */
export const matchesAny = (patterns: string[], schema: string, name: string | undefined): boolean =>
  patterns.some((pattern) => {
    const [schemas, names] = [pattern.slice(0, pattern.indexOf(".")), pattern.slice(pattern.indexOf(".") + 1)];
    return matchesGlob(schemas, schema) && (name === undefined ? names === "*" : matchesGlob(names, name));
  });

/** Marks what the patterns match as unmanaged, along with its parts, its sequences and its partitions. */
export function markIgnored(catalog: Catalog, patterns: string[]): Catalog {
  if (patterns.length === 0) return catalog;
  const matches = (object: DatabaseObject): boolean =>
    matchesAny(patterns, object.schema, is(object, "schema", "defaultPrivileges") ? undefined : object.name);

  function isIgnored(object: DatabaseObject | undefined): boolean {
    if (!object || (is(object, "defaultPrivileges") && !object.schema)) return false;
    // A part goes by its table's name alone: events_* must not catch the index events_day_idx of the table events.
    if (object.parent) return isIgnored(catalog.objects.get(object.parent));
    const [owner] = is(object, "sequence") ? partsOf(catalog, object.key, "sequenceOwner") : [];
    if (owner) return isIgnored(catalog.objects.get(owner.column));
    return (
      matches(object) ||
      (is(object, "table") && object.bound !== undefined && isIgnored(find(catalog, object.inherits?.[0], "table")))
    );
  }
  return mapCatalog(catalog, (object) => (isIgnored(object) ? { ...object, unmanaged: true } : object));
}
