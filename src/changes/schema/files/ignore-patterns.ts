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

/** This uses no regular expression, as a pattern of many stars could keep one busy for ever. */
function matchesGlob(glob: string, text: string): boolean {
  const [first = "", ...others] = glob.split("*");
  const last = others.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let matchedUpTo = first.length;
  for (const piece of others) {
    const found = text.indexOf(piece, matchedUpTo);
    if (found < 0) return false;
    matchedUpTo = found + piece.length;
  }
  return matchedUpTo <= text.length - last.length && text.endsWith(last);
}

function matchesPattern(pattern: string, schema: string, name: string | undefined): boolean {
  const dot = pattern.indexOf(".");
  if (!matchesGlob(pattern.slice(0, dot), schema)) return false;
  const nameGlob = pattern.slice(dot + 1);
  return name === undefined ? nameGlob === "*" : matchesGlob(nameGlob, name);
}

/** Whether any pattern matches the name. With no `name`, whether one matches the whole schema. */
export const matchesAny = (patterns: string[], schema: string, name: string | undefined): boolean =>
  patterns.some((pattern) => matchesPattern(pattern, schema, name));
