import assert from "node:assert";
import { analyzeQuery, Dialect, type LineageNode, lineageAtWithSchema } from "@polyglot-sql/sdk";
import { parse } from "pgsql-ast-parser";
import { present } from "../src/lib/collections.ts";
import { toDictionary } from "../src/postgres/catalog/dictionary/dictionary.ts";
import { readDefinitions, readSessionFacts } from "../src/postgres/catalog/dictionary/read.ts";
import { withConnection } from "../src/postgres/connection.ts";
import { connector } from "../src/postgres/drivers.ts";
import { parseConnectionUrl } from "../src/postgres/url.ts";
import { isSource } from "../src/reads/span/model/lineage.ts";
import { type Span, spanOf } from "../src/reads/span/span.ts";
import { parseStatements } from "../src/reads/span/statements.ts";
import { loadParser } from "../src/sql/parser.ts";
import { type Contender, compare } from "./measure.ts";
import type { Stack } from "./stack.ts";
import { SHAPES, TABLES } from "./statements.ts";

/** From the text to its span, as the server does it. */
export async function analyser(stack: Stack): Promise<(text: string) => Span> {
  const { id } = await stack.createDatabase("shop");
  const parser = await loadParser();
  const environment = await withConnection(connector()(parseConnectionUrl(stack.urlOf(id), "")), async (connection) => {
    await connection.query("BEGIN");
    for (const [table, columns] of Object.entries(TABLES))
      await connection.query(`CREATE TABLE ${table} (${Object.entries(columns).map((column) => column.join(" "))})`);
    const session = await readSessionFacts(connection);
    return { parser, session, dictionary: toDictionary(await readDefinitions(connection)) };
  });
  return (text) => {
    const [statement] = parseStatements(parser, text);
    assert(statement && "node" in statement);
    return spanOf(environment, statement.node);
  };
}

type Shape = (typeof SHAPES)[number] & { columns: number };

const schema = {
  tables: Object.entries(TABLES).map(([name, columns]) => ({
    name,
    columns: Object.entries(columns).map(([column, type]) => ({ name: column, type })),
  })),
};

const { PostgreSQL: dialect } = Dialect;

/** polyglot traces one column at a time. */
const polyglotLineage = (text: string, { columns }: Shape): (LineageNode | undefined)[] =>
  Array.from({ length: columns }, (_, ordinal) => lineageAtWithSchema(ordinal, text, schema, dialect).lineage);

function leavesOf(node: LineageNode | undefined): string[] {
  if (node?.source_kind === "table" && node.downstream.length === 0)
    return [`${node.source_name}.${node.name.split(".").at(-1)}`];
  return [...new Set(node?.downstream.flatMap(leavesOf))];
}

const formatSources = (columns: string[][]): string => columns.map((sources) => sources.sort().join(" ")).join(" | ");

const sourcesOf = ({ results }: Span): string[][] =>
  results.map(({ value }) =>
    [...value.origins].filter(isSource).map(({ relation, column }) => `${relation.name}.${column}`),
  );

const isPolyglotRight = (shape: Shape): boolean =>
  formatSources(polyglotLineage(shape.text(0), shape).map(leavesOf)) === shape.sources;

export async function benchLineage(stack: Stack): Promise<void> {
  const span = await analyser(stack);
  const parser = await loadParser();
  for (const shape of SHAPES) assert.equal(formatSources(sourcesOf(span(shape.text(0)))), shape.sources);
  const shapes = SHAPES.map((shape) => ({ ...shape, columns: shape.sources.split("|").length })).filter(
    isPolyglotRight,
  );
  // Each gets enough statements for about a tenth of a second.
  const batched = (name: string, sets: number, work: (text: string, shape: Shape) => unknown): Contender => ({
    name,
    repeats: sets * shapes.length,
    async prepare(round) {
      const statements = Array.from({ length: sets * shapes.length }, (_, n) => {
        const shape = present(shapes[n % shapes.length]);
        return { shape, text: shape.text(round * 10_000 + n) };
      });
      // Otherwise each would pay for the garbage of the one before it.
      for (let pass = 0; pass < 2; pass++) present(globalThis.gc)({ type: "minor" });
      return async () => {
        for (const { text, shape } of statements) work(text, shape);
      };
    },
  });
  const ours = batched("span", 200, span);
  const traced = batched("polyglot's lineage", 10, polyglotLineage);
  const summarized = batched("polyglot's analyzeQuery", 15, (text) => analyzeQuery(text, { dialect, schema }));
  const parsed = batched("pgsql-ast-parser", 5, (text) => parse(text));
  await compare(
    `One statement in process, of the ${shapes.length} shapes in ${SHAPES.length} that polyglot gets right`,
    {
      rounds: 15,
      warmUp: 5,
      contenders: [
        traced,
        summarized,
        parsed,
        batched("libpg-query, which the span includes", 300, parser.statement),
        ours,
      ],
      goals: [
        { subject: ours, peer: traced, atMost: 0.05 },
        { subject: ours, peer: parsed, atMost: 0.1 },
      ],
    },
  );
}
