import { type Contender, compare, simpleContender } from "./measure.ts";
import { freshId, type Stack } from "./stack.ts";

/** Eight columns, a sequence, two keys, a check, an index and a comment each. One transaction could not hold the locks. */
const schemaOf = (tables: number): string => `DO $$ BEGIN FOR n IN 1..${tables} LOOP
  EXECUTE format($sql$
    CREATE TABLE t%1$s (
      id bigserial PRIMARY KEY, parent bigint REFERENCES t%2$s, name varchar(80) NOT NULL, note text, data jsonb,
      amount numeric(12, 2) CHECK (amount >= 0), active boolean DEFAULT true, made timestamptz NOT NULL DEFAULT now());
    CREATE INDEX ON t%1$s (parent, made);
    COMMENT ON TABLE t%1$s IS 'Table number %1$s'$sql$, n, greatest(n - 1, 1));
  COMMIT;
END LOOP; END $$`;

export async function exportContenders(
  { run, createDatabase }: Stack,
  tables: number,
): Promise<Record<"dump" | "folder" | "file", Contender>> {
  const { id, name: database } = await createDatabase("wide");
  await run("psql", "-d", id, "-c", schemaOf(tables), "-c", "VACUUM ANALYZE");
  const exporting = (name: string, ...flags: string[]): Contender =>
    simpleContender(name, () =>
      run("railyard", "export", "--database", database, "--out", freshId("export"), ...flags),
    );
  return {
    dump: simpleContender("pg_dump --schema-only", () => run("pg_dump", "--schema-only", "-f", `${id}.sql`, id)),
    folder: exporting("export to a folder"),
    file: exporting("export to one file", "--single-file"),
  };
}

export async function benchExport(stack: Stack): Promise<void> {
  const { dump, folder, file } = await exportContenders(stack, 1000);
  await compare("Export of 1,000 tables, through the CLI", {
    rounds: 9,
    warmUp: 2,
    contenders: [dump, folder, file],
    goals: [folder, file].map((subject) => ({ subject, peer: dump, atMost: 1 })),
  });
}
