import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compare } from "./measure.ts";
import { PROJECT, type Stack } from "./stack.ts";

const FILES = 200;
const DATABASES = 20;

export async function benchRollout({ directory, run, createDatabases }: Stack): Promise<void> {
  mkdirSync(join(directory, "migrations"));
  const paths = Array.from({ length: FILES }, (_, n) => `migrations/${n + 1}_table.sql`);
  for (const [n, path] of paths.entries()) {
    writeFileSync(join(directory, path), `CREATE TABLE t${n} (id int, n int);\n`);
  }
  const ids = (prefix: string): string[] => Array.from({ length: DATABASES }, (_, n) => `${prefix}_${n}`);
  let targets: string[] = [];
  const rollOut = () =>
    run(
      "railyard",
      "rollout",
      "--project",
      PROJECT,
      "--targets",
      targets.join(),
      "--file-pattern",
      "migrations/*.sql",
      "--target-stage",
      "environments/test",
    );

  await compare(`${FILES} files on ${DATABASES} databases`, 3, [
    {
      name: "psql, one process per database",
      async prepare(round) {
        await createDatabases(ids(`psql${round}`));
        return async () => {
          for (const id of ids(`psql${round}`))
            await run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-d", id, ...paths.flatMap((path) => ["-f", path]));
        };
      },
    },
    {
      name: "railyard rollout",
      async prepare(round) {
        targets = await createDatabases(ids(`railyard${round}`));
        return rollOut;
      },
    },
    { name: "railyard rollout, nothing to do", prepare: async () => rollOut },
  ]);
}
