import type { Key } from "../../../postgres/catalog/base/object.ts";
import { optionList } from "../../../sql/quote.ts";

/** Joins the clauses that are there. */
export const clauses = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");

export const bracketed = (items: string[]): string =>
  items.length === 0 ? "()" : `(\n${items.map((item) => `    ${item}`).join(",\n")}\n)`;

/** The start of an ALTER that leaves a table's partitions and heirs alone. */
export const alterOnly = (relation: Key): string => `ALTER ${relation.replace(/^TABLE /, "TABLE ONLY ")}`;

export const optionName = (option: string): string => option.slice(0, option.indexOf("="));

/** `SET (...)` and `RESET (...)`, as far as they are needed. */
export function optionClauses(old: string[] = [], next: string[] = []): string[] {
  const set = next.filter((option) => !old.includes(option));
  const reset = old.map(optionName).filter((name) => !next.map(optionName).includes(name));
  const needed: string[] = [];
  if (set.length > 0) needed.push(`SET (${optionList(set)})`);
  if (reset.length > 0) needed.push(`RESET (${reset.join(", ")})`);
  return needed;
}

export function doBlock(body: string): string {
  let tag = "$$";
  for (let attempt = 1; body.includes(tag); attempt++) tag = `$do${attempt}$`;
  return `DO ${tag} ${body} ${tag}`;
}
