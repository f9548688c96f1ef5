import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { Sequence } from "../../../postgres/catalog/kinds/sequence.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { type Statement, statement } from "../model/statement.ts";

const LARGEST: Record<string, bigint> = { smallint: 2n ** 15n - 1n, integer: 2n ** 31n - 1n, bigint: 2n ** 63n - 1n };

export const descends = ({ increment }: Sequence): boolean => increment.startsWith("-");

/** The options that differ from what CREATE SEQUENCE would choose. */
export function sequenceOptions(sequence: Sequence): string[] {
  const { type, increment, min, max, start, cache, cycle } = sequence;
  const largest = LARGEST[type] ?? 0n;
  const stock = descends(sequence)
    ? { min: -largest - 1n, max: -1n, start: max }
    : { min: 1n, max: largest, start: min };
  return [
    increment !== "1" && `INCREMENT BY ${increment}`,
    min !== String(stock.min) && `MINVALUE ${min}`,
    max !== String(stock.max) && `MAXVALUE ${max}`,
    start !== stock.start && `START WITH ${start}`,
    cache !== "1" && `CACHE ${cache}`,
    cycle === true && "CYCLE",
  ].filter((option) => option !== false);
}

/** A new sequence for a column that has values must start beyond them. */
export function advancePastValues(sequence: Sequence, { on, ident }: Column): Statement {
  const extreme = `${descends(sequence) ? "min" : "max"}(${ident})`;
  const reachesStart = `${extreme} ${descends(sequence) ? "<=" : ">="} ${sequence.start}`;
  return statement(
    `SELECT pg_catalog.setval(${quoteLiteral(sequence.qualified)}, ${extreme}::bigint) FROM ${on} HAVING ${reachesStart}`,
  );
}
