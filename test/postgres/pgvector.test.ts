import { expect, test } from "vitest";
import { expectConvergence } from "../support/judge.ts";
import { createDatabase, world } from "../support/postgres.ts";
import { createProject } from "../support/project.ts";
import { createReading, M } from "../support/reading.ts";
import { checkRelease, rulesAndLines } from "../support/review.ts";

const withPgvector = test.skipIf(!world.hasPgvector);

const ITEMS = `CREATE EXTENSION vector; CREATE TABLE items (id int PRIMARY KEY, embedding vector(3));
  INSERT INTO items VALUES (1, '[1,0,0]'), (2, '[0,1,0]');`;
const INDEX = "CREATE INDEX nearest ON items USING hnsw (embedding vector_cosine_ops) WITH (m = 8);";
const NEAREST = "SELECT id FROM items ORDER BY embedding <=> '[0,2,0]' LIMIT 1";

withPgvector("files that use pgvector are rehearsed and rolled out", async () => {
  const project = await createProject();
  const database = await project.database();
  const files = { "1_items.sql": ITEMS + INDEX };
  const wrongSize = { ...files, "2_wrong.sql": "INSERT INTO items VALUES (3, '[1,2]')" };
  expect(rulesAndLines(await checkRelease(project, database, wrongSize))).toEqual(["STATEMENT_FAILS:1"]);
  expect(await project.apply(files, database)).toMatchObject({ status: "DONE" });
  expect(await database.value(NEAREST)).toBe(2);
});

withPgvector("a declared schema changes a vector's type and gains its index, and the rows stay", async () => {
  const have = await createDatabase(world.ports.newest, ITEMS);
  const halved = `${ITEMS} ALTER TABLE items ALTER embedding TYPE halfvec(3); ${INDEX.replace("vector_", "halfvec_")}`;
  await expectConvergence(have, await createDatabase(world.ports.newest, halved));
  expect(await have.value(NEAREST)).toBe(2);
});

withPgvector("a masked embedding is hidden, and cannot order a result", async () => {
  const { query } = await createReading(ITEMS, { "items.embedding": "bb.default" });
  expect((await query("SELECT id, embedding FROM items WHERE id = 1")).cells).toEqual([["1", M]]);
  expect(await query(NEAREST)).toMatchObject({ cells: [], error: expect.stringContaining("embedding") });
});
