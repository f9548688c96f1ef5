import { rmSync } from "node:fs";
import { join } from "node:path";
import { present } from "../src/lib/collections.ts";
import { compare } from "./measure.ts";
import type { Stack } from "./stack.ts";

const TABLES = 5000;

/** Eight columns, a sequence, two keys, a check, an index and a comment each. One transaction could not hold the locks. */
const SCHEMA = `DO $$ BEGIN FOR n IN 1..${TABLES} LOOP
  EXECUTE format($sql$
    CREATE TABLE t%1$s (
      id bigserial PRIMARY KEY, parent bigint REFERENCES t%2$s, name varchar(80) NOT NULL, note text, data jsonb,
      amount numeric(12, 2) CHECK (amount >= 0), active boolean DEFAULT true, made timestamptz NOT NULL DEFAULT now());
    CREATE INDEX ON t%1$s (parent, made);
    COMMENT ON TABLE t%1$s IS 'Table number %1$s'$sql$, n, greatest(n - 1, 1));
  COMMIT;
END LOOP; END $$`;

export async function benchExport({ directory, run, createDatabases }: Stack): Promise<void> {
  const database = present((await createDatabases(["wide"]))[0]);
  await run("psql", "-d", "wide", "-c", SCHEMA, "-c", "VACUUM ANALYZE");
  const exportTo = (...flags: string[]) => run("railyard", "export", "--database", database, ...flags);

  await compare(`Export of ${TABLES} tables`, 3, [
    {
      name: "pg_dump --schema-only",
      prepare: async () => () => run("pg_dump", "--schema-only", "-f", "wide.sql", "wide"),
    },
    {
      name: "railyard export",
      async prepare() {
        rmSync(join(directory, "export"), { recursive: true, force: true });
        return () => exportTo("--out", "export");
      },
    },
    { name: "railyard export --single-file", prepare: async () => () => exportTo("--out", "single", "--single-file") },
  ]);
}
