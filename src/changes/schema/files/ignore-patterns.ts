import { invalid } from "../../../lib/errors.ts";
import { quoted } from "../../../lib/words.ts";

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
