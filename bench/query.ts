import assert from "node:assert";
import { type Contender, compare, simpleContender } from "./measure.ts";
import type { Stack } from "./stack.ts";

const STATEMENT = "SELECT id, name, email, amount, made FROM people ORDER BY id";

export async function queryContenders(stack: Stack, rows: number): Promise<Record<"direct" | "governed", Contender>> {
  const { id, name } = await stack.createDatabase("people");
  const table = `CREATE TABLE people AS SELECT n AS id, 'Person ' || n AS name, 'person' || n || '@example.com' AS email,
    n * 1.25 AS amount, now() - n * interval '1 hour' AS made FROM generate_series(1, ${rows}) n`;
  await stack.run("psql", "-d", id, "-c", table, "-c", "VACUUM ANALYZE");
  await stack.mask(name, "people", "email");
  return {
    direct: simpleContender("new direct connection", async () => {
      const client = await stack.connect(id);
      assert.equal((await client.query(STATEMENT)).rows.length, rows);
      await client.end();
    }),
    governed: simpleContender("governed query", async () => {
      const { results } = JSON.parse(await stack.send("SQLService/Query", { name, statement: STATEMENT }));
      assert.equal(results[0].rows.length, rows);
    }),
  };
}

export async function benchQuery(stack: Stack): Promise<void> {
  const { direct, governed } = await queryContenders(stack, 1000);
  await compare("A query of 1,000 rows, with one of five columns masked", {
    rounds: 101,
    warmUp: 50,
    contenders: [direct, governed],
    goals: [{ subject: governed, peer: direct, atMost: 2 }],
  });
}
