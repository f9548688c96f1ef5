import { type ASTNode, parse } from "@marcbachmann/cel-js";
import { type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { invalid, messageOf } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";

export interface FilterField {
  type: "text" | "boolean" | "time" | "labels";
  value: PgColumn | SQL;
}

export type FilterFields = Record<string, FilterField>;

export const textField = (value: PgColumn | SQL): FilterField => ({ type: "text", value });

const COMPARISONS: Partial<Record<string, string>> = {
  "==": "=",
  "!=": "<>",
  "<": "<",
  "<=": "<=",
  ">": ">",
  ">=": ">=",
};

/** Translates a list call's CEL filter. Every value in it becomes a bound parameter. */
export function filterToSql(filter: string, fields: FilterFields): SQL | undefined {
  if (filter.trim() === "") return undefined;
  const refuse = (node: ASTNode, why: string): Error =>
    invalid(`filter: ${quoted(filter.slice(node.start, node.end))} ${why}`);

  function field(node: ASTNode): FilterField {
    const named = node.op === "id" && Object.hasOwn(fields, node.args) ? fields[node.args] : undefined;
    if (named && named.type !== "labels") return named;
    if (node.op === "." || node.op === "[]") {
      const [map, key] = node.args;
      const labels = map.op === "id" ? fields[map.args] : undefined;
      if (labels?.type === "labels") {
        const label = typeof key === "string" ? key : constant(key, "text");
        return textField(sql`coalesce(${labels.value} ->> ${label}, '')`);
      }
    }
    throw refuse(node, `is not a field here. Use: ${Object.keys(fields).join(", ") || "no filter"}.`);
  }

  function constant(node: ASTNode, type: FilterField["type"]): string | boolean {
    const value = literalOf(node);
    if (type === "boolean" && typeof value === "boolean") return value;
    if (type === "text" && typeof value === "string" && !value.includes("\0")) return value;
    if (type === "time" && isTime(value)) return new Date(value).toISOString();
    throw refuse(node, `should be ${type === "time" ? "an RFC 3339 time in quotes" : `a ${type} constant`}.`);
  }

  function condition(node: ASTNode): SQL {
    if (node.op === "&&" || node.op === "||") {
      const [left, right] = node.args;
      const operator = node.op === "&&" ? "AND" : "OR";
      return sql`(${condition(left)} ${sql.raw(operator)} ${condition(right)})`;
    }
    if (node.op === "!_") return sql`NOT (${condition(node.args)})`;
    if (node.op === "in" && node.args[1].op === "list") {
      const { value, type } = field(node.args[0]);
      const items = node.args[1].args.map((item) => constant(item, type));
      return sql`${value} = ANY(${sql.param(items)})`;
    }
    if (node.op === "rcall" && ["contains", "matches", "startsWith"].includes(node.args[0])) {
      const [method, receiver, [argument = node]] = node.args;
      const { value, type } = field(receiver);
      const at = sql`strpos(lower(${value}), lower(${constant(argument, "text")}))`;
      if (type === "text") return method === "startsWith" ? sql`${at} = 1` : sql`${at} > 0`;
    }
    const operator = COMPARISONS[node.op];
    if (!operator) throw refuse(node, "is not supported. Use comparisons, in, contains(), startsWith(), &&, || and !.");
    const [left, right] = node.args as [ASTNode, ASTNode];
    const { value, type } = field(left);
    return sql`(${value}) ${sql.raw(operator)} ${constant(right, type)}`;
  }

  return condition(parseFilter(filter));
}

/** The value of a literal, which may stand in `timestamp(...)`. */
function literalOf(node: ASTNode): unknown {
  const inner = node.op === "call" && node.args[0] === "timestamp" ? node.args[1][0] : node;
  return inner?.op === "value" ? inner.args : undefined;
}

const isTime = (value: unknown): value is string =>
  typeof value === "string" && /^[1-9]\d{3}-\d\d-\d\dT/.test(value) && Boolean(Date.parse(value));

function parseFilter(filter: string): ASTNode {
  try {
    return parse(filter).ast;
  } catch (error) {
    throw invalid(`filter: this is not CEL. ${messageOf(error).split("\n")[0]}`);
  }
}
