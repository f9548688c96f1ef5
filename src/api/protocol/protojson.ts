import { z } from "zod";
import { getOrCreate } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { camelCase, Int64, unlogged } from "./fields.ts";

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Unwraps one optional, default or pipe. For a pipe, that gives the schema of its raw input. */
function innerSchemaOf(schema: z.core.$ZodType): z.core.$ZodType | undefined {
  if (schema instanceof z.ZodPipe) return schema.in;
  const wraps = schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault;
  return wraps ? schema.unwrap() : undefined;
}

const MAX_MAP_ENTRIES = 100;

/** A NUL or a lone surrogate, which PostgreSQL's text cannot hold. */
const UNSTORABLE_CHARACTER = /\0|\p{Surrogate}/u;

/**
 * Brings input into the one form that the schemas know: protojson also allows snake_case names, null for a default
 * and numbers in quotes. Unknown fields are dropped. It follows the schema, so input cannot lead it deeper than that.
 */
export function normalize(schema: z.core.$ZodType, value: unknown, path = ""): unknown {
  const inner = innerSchemaOf(schema);
  if (inner) return normalize(inner, value, path);
  if (typeof value === "string") {
    if (UNSTORABLE_CHARACTER.test(value))
      throw invalid(`${path}: this has a NUL character or a broken surrogate pair. Remove it.`);
    return schema instanceof z.ZodNumber && /^-?\d+$/.test(value) ? Number(value) : value;
  }
  if (typeof value === "number" && schema instanceof z.ZodString && Number.isSafeInteger(value)) return String(value);
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    checkLength(schema, value, path);
    return value.map((item, index) => normalize(schema.element, item, `${path}[${index}]`));
  }
  if (schema instanceof z.ZodRecord && isFields(value)) {
    const entries = Object.entries(value);
    if (entries.length > MAX_MAP_ENTRIES)
      throw invalid(`${path}: this has over ${MAX_MAP_ENTRIES} entries. Remove some.`);
    return Object.fromEntries(
      entries.map(([key, item]) => [normalize(schema.keyType, key, path), normalize(schema.valueType, item, path)]),
    );
  }
  if (!(schema instanceof z.ZodObject && isFields(value))) return value;
  const fields: Fields = {};
  for (const [key, item] of Object.entries(value)) {
    const name = key.includes("_") ? camelCase(key) : key;
    const field = Object.hasOwn(schema.shape, name) ? schema.shape[name] : undefined;
    if (field && item !== null) fields[name] = normalize(field, item, path ? `${path}.${name}` : name);
  }
  return fields;
}

/** Refuses a list that is too long at once. Zod would first collect an issue for each of a million bad items. */
function checkLength(schema: z.ZodArray, items: unknown[], path: string): void {
  const limit = schema.def.checks?.find((check) => check instanceof z.core.$ZodCheckMaxLength);
  const maximum = limit?._zod.def.maximum;
  if (maximum === undefined || items.length <= maximum) return;
  throw invalid(`${path}: ${items.length} items are over the limit of ${maximum}. Send fewer.`);
}

export function parseInput<Schema extends z.ZodType>(schema: Schema, normalized: unknown): z.output<Schema> {
  const result = schema.safeParse(normalized, {
    error: (issue) => (issue.input === undefined ? "this is required" : undefined),
  });
  if (result.success) return result.data;
  const issues = result.error.issues
    .slice(0, 10)
    .map(({ path, message }) => `${z.core.toDotPath(path) || "The request"}: ${message}.`);
  throw invalid(issues.join("\n"));
}

type Prune = (value: unknown) => unknown;

/**
 * Makes functions that copy a message with only the fields that `filterFor` accepts. Each schema is compiled once, as
 * `instanceof` on zod's classes is slow.
 */
function createPruner(
  filterFor: (field: z.core.$ZodType) => (value: unknown) => boolean,
): (schema: z.core.$ZodType) => Prune {
  const compiled = new WeakMap<z.core.$ZodType, Prune>();

  function compile(schema: z.core.$ZodType): Prune {
    const inner = innerSchemaOf(schema);
    if (inner) return prunerFor(inner);
    if (schema instanceof z.ZodArray) {
      const element = prunerFor(schema.element);
      return (value) => (Array.isArray(value) ? value.map(element) : value);
    }
    if (!(schema instanceof z.ZodObject)) return (value) => value;
    const parts = Object.entries(schema.shape).map(([name, field]) => ({
      name,
      keeps: filterFor(field),
      prune: prunerFor(field),
    }));
    return (value) => {
      if (!isFields(value)) return value;
      const fields: Fields = {};
      for (const { name, keeps, prune } of parts)
        if (value[name] !== undefined && keeps(value[name])) fields[name] = prune(value[name]);
      return fields;
    };
  }

  const prunerFor = (schema: z.core.$ZodType): Prune => getOrCreate(compiled, schema, compile);
  return prunerFor;
}

const withDefaults = createPruner(() => () => true);

const withoutDefaults = createPruner((field) => {
  if (field instanceof z.ZodOptional) return () => true;
  if (field instanceof z.ZodRecord) return (value) => Object.keys(value as Fields).length > 0;
  return (value) => {
    if (Array.isArray(value)) return value.length > 0;
    return Boolean(value) && !(field === Int64 && value === "0");
  };
});

/** Only declared fields leave the server, whatever else a handler's result holds. */
export const encodeOutput = (schema: z.ZodType, value: unknown, { defaults }: { defaults: boolean }): unknown =>
  (defaults ? withDefaults : withoutDefaults)(schema)(value);

function isUnlogged(field: z.core.$ZodType | undefined): boolean {
  return field !== undefined && (unlogged.has(field) || isUnlogged(innerSchemaOf(field)));
}

const withoutUnlogged = createPruner((field) => () => !isUnlogged(field));

/** The input as the audit log gets it. */
export const redact = (schema: z.ZodType, normalized: unknown): unknown => withoutUnlogged(schema)(normalized);
