const LOOKALIKES: [pattern: RegExp, what: string, remedy: string][] = [
  [/[\u00A0\u2000-\u200A\u202F\u3000]/, "looks like a space", "Type a plain one"],
  [/[\u200B-\u200D\u2060\uFEFF]/, "cannot be seen", "Remove it"],
  [/[\u2018\u2019\u201C\u201D]/, "looks like a quote", "Type a straight one"],
];

/** Explains a syntax error that comes from pasted text, whose special spaces and quotes PostgreSQL takes for letters. */
export function lookalikeHint(line: string): string | undefined {
  const code = line.replace(/'[^']*'|"[^"]*"|--.*/g, "");
  for (const [pattern, what, remedy] of LOOKALIKES) {
    const match = pattern.exec(code);
    if (!match) continue;
    const hex = match[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    return `This line has U+${hex}, which ${what}. ${remedy}.`;
  }
  return undefined;
}

/** What to do about a syntax error that the parser has found on this line. */
export const syntaxRemedy = (line: string): string => lookalikeHint(line) ?? "Correct the statement.";
