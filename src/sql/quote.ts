export const quoteIdentifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export const quoteQualified = (...parts: (string | undefined)[]): string =>
  parts
    .filter((part) => part !== undefined)
    .map(quoteIdentifier)
    .join(".");

/** Reads the same whatever standard_conforming_strings is set to. */
export function quoteLiteral(value: string | null): string {
  if (value === null) return "NULL";
  const doubled = value.replaceAll("'", "''");
  return value.includes("\\") ? `E'${doubled.replaceAll("\\", "\\\\")}'` : `'${doubled}'`;
}

const optionValue = (value: string): string => (/^(0|[1-9]\d*|true|false)$/.test(value) ? value : quoteLiteral(value));

/** Turns storage options as the catalog holds them, `name=value`, into the list for WITH (...) or SET (...). */
export const optionList = (options: string[]): string =>
  options.map((option) => option.replace(/=(.*)/s, (_, value: string) => ` = ${optionValue(value)}`)).join(", ");
