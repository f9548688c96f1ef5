import assert from "node:assert";
import { analyzeQuery, Dialect } from "@polyglot-sql/sdk";
import { parse } from "pgsql-ast-parser";
import { toDictionary } from "../src/catalog/dictionary.ts";
import { readDefinitions, readSession } from "../src/catalog/read-dictionary.ts";
import { withConnection } from "../src/postgres/connection.ts";
import { connector } from "../src/postgres/drivers.ts";
import { parseConnectionUrl } from "../src/postgres/url.ts";
import { isSource } from "../src/span/lineage.ts";
import { type Span, spanOf } from "../src/span/span.ts";
import { parseStatements } from "../src/span/statements.ts";
import { loadParser } from "../src/sql/parser.ts";
import { type Contender, compare } from "./measure.ts";
import { freshId, type Stack } from "./stack.ts";
import { SHAPES, TABLES } from "./statements.ts";

/** From the text to its span, as the server does it. */
export async function analyser(stack: Stack): Promise<(text: string) => Span> {
  const id = freshId("shop");
  await stack.createDatabases([id]);
  const parser = await loadParser();
  const environment = await withConnection(connector()(parseConnectionUrl(stack.urlOf(id), "")), async (connection) => {
    await connection.query("BEGIN");
    for (const [table, columns] of Object.entries(TABLES))
      await connection.query(`CREATE TABLE ${table} (${Object.entries(columns).map((column) => column.join(" "))})`);
    const session = await readSession(connection);
    return { parser, session, dictionary: toDictionary(await readDefinitions(connection)) };
  });
  return (text) => {
    const [statement] = parseStatements(parser, text);
    assert(statement && "node" in statement);
    return spanOf(environment, statement.node);
  };
}

const schema = {
  tables: Object.entries(TABLES).map(([name, columns]) => ({
    name,
    columns: Object.entries(columns).map(([column, type]) => ({ name: column, type })),
  })),
};

/** One call for all columns of the result, which is quicker than its `lineage` for each. */
const polyglot = (text: string) => analyzeQuery(text, { dialect: Dialect.PostgreSQL, schema });

const written = (columns: string[][]): string => columns.map((sources) => sources.sort().join(" ")).join(" | ");

const STATEMENTS = 200;

export async function benchLineage(stack: Stack): Promise<void> {
  const [span, parser] = [await analyser(stack), await loadParser()];
  const shapes = SHAPES.filter(({ text, sources }) => {
    const ours = span(text(0)).results.map(({ value }) => [...value.origins].filter(isSource));
    assert.equal(written(ours.map((all) => all.map(({ relation, column }) => `${relation.name}.${column}`))), sources);
    const theirs = polyglot(text(0)).analysis?.projections ?? [];
    return written(theirs.map(({ upstream }) => upstream.map(({ table, column }) => `${table}.${column}`))) === sources;
  });
  const each = (name: string, work: (text: string) => unknown): Contender => ({
    name,
    async prepare(round) {
      const texts = Array.from({ length: STATEMENTS }, (_, n) =>
        shapes[n % shapes.length]?.text(round * STATEMENTS + n),
      );
      return async () => {
        for (const text of texts) work(text ?? "");
      };
    },
  });
  const [ours, traced, parsed] = [each("span", span), each("polyglot", polyglot), each("pgsql-ast-parser", parse)];
  await compare(
    `One statement in process, of the ${shapes.length} shapes in ${SHAPES.length} that polyglot gets right`,
    {
      rounds: 15,
      warmUp: 10,
      per: STATEMENTS,
      contenders: [traced, parsed, each("libpg-query, which the span includes", parser.statement), ours],
      goals: [
        { subject: ours, peer: traced, atMost: 0.05 },
        { subject: ours, peer: parsed, atMost: 0.1 },
      ],
    },
  );
}
