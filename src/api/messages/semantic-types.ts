import { z } from "zod";
import { firstDuplicate } from "../../lib/collections.ts";
import type { SemanticType } from "../../reads/masking/algorithms.ts";
import { flag, secret, text } from "../protocol/fields.ts";

const length = () => z.int().min(0).max(10_000).default(0);
const substitution = () => text(16);

const Slice = z
  .object({ start: length(), end: z.int().min(1), substitution: substitution() })
  .refine(({ start, end }) => start < end, "start must be below end");

const Algorithm = z
  .object({
    fullMask: z.object({ substitution: text() }),
    rangeMask: z
      .object({ slices: z.array(Slice).min(1).max(100) })
      .describe("Characters count from 0, and end is excluded."),
    innerOuterMask: z
      .object({
        prefixLen: length(),
        suffixLen: length(),
        type: z.enum(["INNER", "OUTER"]),
        substitution: substitution(),
      })
      .refine(
        ({ type, prefixLen, suffixLen }) => type === "INNER" || prefixLen + suffixLen > 0,
        "this would hide nothing. Set prefixLen or suffixLen",
      ),
    md5Mask: z.object({ salt: secret().default("") }),
    hmacMask: z.object({}).describe("HMAC-SHA256, with a key that never leaves the server."),
  })
  .partial()
  .refine((algorithm) => Object.keys(algorithm).length <= 1, "set only one algorithm");

export const SemanticTypes = z
  .object({
    types: z
      .array(
        z.object({
          id: z
            .string()
            .min(1)
            .max(200)
            .refine((id) => !id.startsWith("bb."), "IDs that start with bb. are built in. Choose another"),
          title: text(),
          description: text(1000),
          algorithm: Algorithm.optional().describe("By default, six asterisks."),
          allowFiltering: flag().describe(
            "Lets its columns filter, join, group and sort, by which their values can be found out.",
          ),
        }),
      )
      .max(500)
      .default([])
      .refine(
        (types) => firstDuplicate(types.map(({ id }) => id)) === undefined,
        "two types have the same ID. Keep one",
      ),
  })
  .meta({ id: "SemanticTypes" });

/** Salts are left out on request, as whoever knows one can test guesses against the hashed values. */
export const toSemanticTypes = (
  types: SemanticType[],
  { withSalts }: { withSalts: boolean },
): z.infer<typeof SemanticTypes> => ({
  types: types.map((type) => ({
    ...type,
    allowFiltering: type.allowFiltering === true,
    algorithm:
      type.algorithm?.md5Mask && !withSalts ? { md5Mask: { salt: "" } } : (type.algorithm as z.infer<typeof Algorithm>),
  })),
});
