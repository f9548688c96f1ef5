import { quoteIdentifier } from "../../../sql/quote.ts";

/** A name like `name` that is not taken, and short enough for PostgreSQL to keep whole. */
export function freeName(name: string, suffix: string, isTaken: (name: string) => boolean): string {
  const stem = name.replace(/\W/g, "_").slice(0, 45);
  for (let attempt = 0; ; attempt++) {
    const candidate = `${stem}_${suffix}${attempt || ""}`;
    if (!isTaken(candidate)) return candidate;
  }
}

/** Its suffix keeps such a name from being a keyword. */
export const quoteMadeUp = (name: string): string => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteIdentifier(name));
