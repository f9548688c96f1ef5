import { z } from "zod";
import { names } from "../../names.ts";

/** A task's source is a release or a sheet. */
export const sourceFields = { release: z.string().optional(), sheet: z.string().optional() };

export const toSource = (source: string): { release?: string; sheet?: string } =>
  names.release.regex.test(source) ? { release: source } : { sheet: source };
