import { isSource } from "../../../src/reads/span/model/lineage.ts";
import { spanOf } from "../../../src/reads/span/span.ts";
import { loadParser } from "../../../src/sql/parser.ts";

const parser = await loadParser();

const shown = (origins) =>
  [...origins]
    .filter((origin) => !origin.implied)
    .map((origin) => (isSource(origin) ? `${origin.relation.name}.${origin.column}` : origin))
    .sort()
    .join(" ");

/** Gives a function from a statement to its span, with a summary that is easy to compare. */
export function analyser({ dictionary, session }) {
  return (text) => {
    const span = spanOf({ dictionary, session, parser }, parser.statement(text).node);
    const tables = span.relations.filter(({ query }) => !query);
    return {
      ...span,
      names: span.results.map(({ name }) => name),
      sources: span.results.map(({ value }) => shown(value.origins)).join(" | "),
      shapedBy: shown(span.predicates),
      tables: tables.map(({ name }) => name).sort(),
      problems: [...span.missing, ...span.unsupported, ...span.forbidden],
    };
  };
}
