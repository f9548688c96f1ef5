import { quoteIdentifier } from "../../../sql/quote.ts";

const MAX_NAME_BYTES = 63;

/** Whether PostgreSQL would generate exactly this name from these words. It shortens one that is too long. */
export function isStockName(name: string, ...words: string[]): boolean {
  return name === words.join("_") && new TextEncoder().encode(name).length <= MAX_NAME_BYTES;
}

/** A name like `name` that is not taken, and short enough for PostgreSQL to keep whole. */
export function freeName(name: string, suffix: string, isTaken: (name: string) => boolean): string {
  const stem = name.replace(/\W/g, "_").slice(0, 45);
  for (let attempt = 0; ; attempt++) {
    const candidate = `${stem}_${suffix}${attempt || ""}`;
    if (!isTaken(candidate)) return candidate;
  }
}

/** Its suffix keeps a free name from being a keyword, so a plain one needs no quotes. */
export const quoteFreeName = (name: string): string => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteIdentifier(name));
