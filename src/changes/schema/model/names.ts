import type { RangeVar } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";

/** A name as it is written. */
export interface Name {
  schema: string | undefined;
  name: string;
  /** In bytes, where the parser tells. */
  location?: number;
}

export const nameOfRelation = (relation: RangeVar | undefined): Name => ({
  schema: relation?.schemaname,
  name: relation?.relname ?? "",
  location: relation?.location,
});

/** From a dotted list, in which `trailing` parts, such as a column, follow the name. */
export function nameOfParts(parts: Node[] | undefined, trailing = 0): Name {
  const all = strings(parts);
  return { schema: all.at(-2 - trailing), name: all.at(-1 - trailing) ?? all[0] ?? "" };
}

/** Equal for equal names. One without a schema is taken to be in `public`. */
export const nameId = ({ schema = "public", name }: Name): string => `${schema}\0${name}`;
