import { toDictionary } from "../../../src/postgres/catalog/dictionary/dictionary.ts";
import { readDefinitions, readSessionFacts } from "../../../src/postgres/catalog/dictionary/read.ts";
import { connector } from "../../../src/postgres/drivers.ts";
import { spanOf } from "../../../src/reads/span/span.ts";
import { loadParser } from "../../../src/sql/parser.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const shown = (origins) =>
  [...origins]
    .flatMap((one) => (typeof one === "string" ? one : one.implied ? [] : `${one.relation.name}.${one.column}`))
    .sort()
    .join(" ");

/** Analyses statements in this process, against a real database's dictionary. */
export async function analyser({ id, port }) {
  const endpoint = { host: "127.0.0.1", port, user: "postgres", password: POSTGRES_PASSWORD, database: id, tls: false };
  const connection = await connector()(endpoint);
  await connection.query("BEGIN");
  const session = await readSessionFacts(connection);
  const dictionary = toDictionary(await readDefinitions(connection));
  await connection.query("ROLLBACK");
  const parser = await loadParser();
  return {
    close: () => connection.close(),
    serverNames: async (text) => (await connection.describe(text)).map(({ name }) => name),
    span(text) {
      const span = spanOf({ dictionary, session, parser }, parser.statement(text).node);
      return {
        ...span,
        names: span.results.map(({ name }) => name),
        sources: span.results.map(({ value }) => shown(value.origins)).join(" | "),
        shapedBy: shown(span.predicates),
        tables: span.relations.flatMap(({ name, query }) => (query ? [] : name)).sort(),
        problems: [...span.missing, ...span.unsupported, ...span.forbidden],
      };
    },
  };
}
