import { parse } from "pgsql-ast-parser";
import { present } from "../src/lib/collections.ts";
import { loadParser } from "../src/sql/parser.ts";
import { type Contender, compare } from "./measure.ts";
import type { Stack } from "./stack.ts";

const CALLS = 500;

const tables = (count: number): string => `DO $$ BEGIN FOR n IN 1..${count} LOOP
  EXECUTE format('CREATE TABLE t%s (id int, parent int, name text, email text, amount numeric, made timestamptz)', n); COMMIT;
END LOOP; END $$`;

const statement = (n: number): string =>
  `SELECT a.name, lower(a.email), sum(b.amount) FROM t1 a JOIN t2 b ON b.parent = a.id WHERE b.id > ${n} GROUP BY a.id ORDER BY 1`;

const repeated = (name: string, once: (n: number) => unknown): Contender => ({
  name,
  prepare: async (round) => async () => {
    for (let n = 0; n < CALLS; n++) await once(round * CALLS + n);
  },
});

export async function benchSpan({ url, token, call, run, createDatabases }: Stack): Promise<void> {
  const headers = { "content-type": "application/json", authorization: `Bearer ${token}` };
  const send = async (path: string, body?: object): Promise<unknown> => {
    const response = await fetch(url + path, body && { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.text();
  };

  const contenders = [repeated("GET /healthz", () => send("/healthz"))];
  for (const count of [50, 5000]) {
    const name = present((await createDatabases([`span${count}`]))[0]);
    await run("psql", "-d", `span${count}`, "-c", tables(count));
    const columns = { columns: [{ name: "email", semanticType: "bb.default" }] };
    await call("DatabaseCatalogService/UpdateDatabaseCatalog", {
      catalog: { name: `${name}/catalog`, schemas: [{ name: "public", tables: [{ name: "t1", columns }] }] },
    });
    const check = (n: number) => send("/bytebase.v1.SQLService/GetQuerySpan", { name, statement: statement(n) });
    contenders.push(
      repeated(`span, ${count} tables, same text`, () => check(0)),
      repeated(`span, ${count} tables, new text`, check),
    );
  }
  await compare(`${CALLS} calls, one after another`, 9, contenders);

  const parser = await loadParser();
  await compare(`Parsing ${CALLS} statements`, 9, [
    repeated("pgsql-ast-parser", (n) => parse(statement(n))),
    repeated("libpg-query", (n) => parser.statement(statement(n))),
  ]);
}
