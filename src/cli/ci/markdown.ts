/** Text that stays text in Markdown, in a table cell too. */
export const escapeMarkdown = (text: string): string =>
  text
    .replace(/\s+/g, " ")
    // GitHub looks for mentions, references and links after it has decoded entities, so a word joiner breaks those up.
    .replace(/[@#]|:(?=\/\/)|(?<=www)\./gi, "$&\u2060")
    .replace(/[!-'*+:-@[-^`{-~]|(?<![a-z\d])_|_(?![a-z\d])/gi, (mark) => `&#${mark.charCodeAt(0)};`);

export const markdownTable = (header: string[], rows: string[][]): string =>
  [header, header.map(() => "---"), ...rows.map((row) => row.map(escapeMarkdown))]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");

/** The fence is longer than any run of backticks inside, so the SQL cannot end the block. */
export function sqlBlock(sql: string): string {
  const longest = (sql.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}sql\n${sql.trimEnd()}\n${fence}`;
}
