import { z } from "zod";
import { fromBase64 } from "../../lib/bytes.ts";
import { quoted } from "../../lib/words.ts";
import { CHOSEN_ID, type NamePattern } from "../../names.ts";

/** Fields that the audit log leaves out: secrets, and files, which can hold row data. */
export const unlogged = z.registry();

/** Inputs follow protojson: a field that is left out has its type's default. */
export const text = (maxLength = 200) => z.string().max(maxLength).default("");
export const flag = () => z.boolean().default(false);
export const secret = (maxLength = 1000) => z.string().max(maxLength).register(unlogged);
export const labels = () => z.record(z.string().min(1).max(63), z.string().max(200)).default({});
export const requestId = () =>
  text(128).describe("Any unique text. A retry with the same one returns the first result.");

/** An ID that the caller picks for a new resource. */
export const chosenId = () =>
  z
    .string()
    .regex(
      new RegExp(`^${CHOSEN_ID}$`),
      "use 1 to 63 lower-case letters, digits and hyphens, with a letter first and no hyphen last",
    );

/** A resource name that matches one of the patterns. */
export const nameOf = (...patterns: Pick<NamePattern, "regex" | "template">[]) => {
  const forms = patterns.map(({ template }) => template).join(" or ");
  return z
    .string()
    .regex(new RegExp(patterns.map(({ regex }) => regex.source).join("|")), {
      error: ({ input }) => `${quoted(String(input))} is not a name of the form ${forms}`,
    })
    .describe(forms);
};

/** The input of an operation that takes only a resource's name. */
export const nameInput = (pattern: Pick<NamePattern, "regex" | "template">) => z.object({ name: nameOf(pattern) });

export const bytes = () =>
  z
    .string()
    .meta({ contentEncoding: "base64" })
    .transform((value, context) => {
      try {
        return fromBase64(value) as Uint8Array;
      } catch {
        context.addIssue("bytes must be sent in base64");
        return z.NEVER;
      }
    })
    .register(unlogged);

export const timeInput = () =>
  z.iso
    .datetime({ offset: true })
    .transform((value) => new Date(value))
    .refine((date) => date.getTime() >= 0 && date.getUTCFullYear() <= 9999, "use a time from 1970 to 9999");

/** Read as milliseconds. */
export const durationInput = (minMs: number, maxMs: number) =>
  z
    .string()
    .regex(/^\d+(\.\d+)?s$/, 'write seconds, as in "1.5s"')
    .transform((value) => Math.round(Number.parseFloat(value) * 1000))
    .refine((ms) => ms >= minMs && ms <= maxMs, `use ${toDuration(minMs)} to ${toDuration(maxMs)}`);

export const camelCase = (name: string): string =>
  name.replace(/_([a-z0-9])/g, (_, next: string) => next.toUpperCase());

/** The comma-separated fields that an update changes. */
export const updateMask = <const Path extends string>(...paths: Path[]) =>
  z
    .string()
    .describe(`Comma-separated: ${paths.join(", ")}`)
    .transform((mask, context) => {
      const given = mask.split(",").map((path) => camelCase(path.trim()));
      const unknown = given.find((path) => !paths.includes(path as Path));
      if (unknown !== undefined) context.addIssue(`${quoted(unknown)} cannot be updated. Use ${paths.join(", ")}`);
      return new Set(given as Path[]);
    });

/** Picks the fields that an update mask names. */
export function pickByMask<Value, Path extends keyof Value>(
  value: Value,
  mask: ReadonlySet<Path>,
): Partial<Pick<Value, Path>> {
  return Object.fromEntries([...mask].map((path) => [path, value[path]])) as Partial<Pick<Value, Path>>;
}

/** A field of Bytebase's API that Railyard lacks. It is refused, because ignoring it would be unsafe. */
export const unsupported = (remedy: string) =>
  z
    .unknown()
    .refine((value) => !value, `this is not supported. ${remedy}`)
    .optional()
    .describe("Not supported.")
    .register(unlogged);

const DEFAULT_PAGE_SIZE = 10;

/** The fields of every request for a list. */
export const paging = (maxSize = 1000) => ({
  pageSize: z
    .int()
    .min(0)
    .default(0)
    .describe(`${DEFAULT_PAGE_SIZE} by default, ${maxSize} at most.`)
    .transform((size) => Math.min(size || DEFAULT_PAGE_SIZE, maxSize)),
  pageToken: text(2000),
  filter: text(10_000).describe("CEL."),
  orderBy: text(),
});

export const Empty = z.object({});
export const Timestamp = z.iso.datetime();
export const Duration = z.string().describe('Seconds, as in "1.5s".');
export const Int64 = z.string().regex(/^-?\d+$/);
export const Bytes = z.string().meta({ contentEncoding: "base64" });
export const Labels = z.record(z.string(), z.string());
export const State = z.enum(["ACTIVE", "DELETED"]);

export const Expr = z
  .object({ expression: text(10_000).describe("CEL."), title: text().optional(), description: text(1000).optional() })
  .meta({ id: "Expr" });

export const toState = (deleted: boolean): z.infer<typeof State> => (deleted ? "DELETED" : "ACTIVE");
export const toDuration = (ms: number): string => `${ms / 1000}s`;
