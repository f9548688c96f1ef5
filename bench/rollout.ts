import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Contender, compare } from "./measure.ts";
import { freshId, PROJECT, type Stack } from "./stack.ts";

export const targetFlags = (folder: string, targets: string[]): string[] => [
  `--project=${PROJECT}`,
  `--targets=${targets}`,
  `--file-pattern=${folder}/*.sql`,
];

export const rollOut = ({ run }: Stack, folder: string, targets: string[], ...flags: string[]): Promise<unknown> =>
  run("railyard", "rollout", ...targetFlags(folder, targets), "--target-stage=environments/test", ...flags);

export function writeFiles({ directory }: Stack, contents: string[]): { folder: string; paths: string[] } {
  const folder = freshId("files");
  mkdirSync(join(directory, folder));
  const paths = contents.map((content, n) => {
    const path = `${folder}/${String(n + 1).padStart(4, "0")}_change.sql`;
    writeFileSync(join(directory, path), content);
    return path;
  });
  return { folder, paths };
}

/** Each round has new databases, and files that the server has not seen. `again` repeats the last `first`. */
export function rolloutContenders(
  stack: Stack,
  size: { files: number; databases: number },
): Record<"psql" | "dbmate" | "first" | "again", Contender> {
  let ids: string[] = [];
  let repeat = async (): Promise<unknown> => undefined;

  async function prepareRound(): Promise<{ folder: string; paths: string[]; targets: string[] }> {
    await stack.dropDatabases(ids);
    ids = Array.from({ length: size.databases }, () => freshId("db"));
    const table = freshId("t");
    const contents = Array.from(
      { length: size.files },
      (_, n) => `-- migrate:up\nCREATE TABLE ${table}_${n} (id int, n int);\n-- migrate:down\n`,
    );
    return { ...writeFiles(stack, contents), targets: await stack.createDatabases(ids) };
  }

  const loop = (name: string, once: (id: string, folder: string, paths: string[]) => Promise<unknown>): Contender => ({
    name,
    async prepare() {
      const { folder, paths } = await prepareRound();
      return async () => {
        for (const id of ids) await once(id, folder, paths);
      };
    },
  });

  return {
    psql: loop("psql loop", (id, _, paths) =>
      stack.run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-d", id, ...paths.flatMap((path) => ["-f", path])),
    ),
    dbmate: loop("dbmate loop", (id, folder) =>
      stack.run("dbmate", "--url", stack.urlOf(id), "--migrations-dir", folder, "--no-dump-schema", "migrate"),
    ),
    first: {
      name: "rollout",
      async prepare() {
        const { folder, targets } = await prepareRound();
        repeat = () => rollOut(stack, folder, targets);
        return repeat;
      },
    },
    again: { name: "rollout with nothing to do", prepare: async () => repeat },
  };
}

export async function benchRollout(stack: Stack): Promise<void> {
  const { psql, dbmate, first, again } = rolloutContenders(stack, { files: 200, databases: 20 });
  await compare("200 files on 20 databases, through the CLI", {
    rounds: 5,
    contenders: [psql, dbmate, first, again],
    goals: [
      { subject: first, peer: psql, atMost: 1.2 },
      { subject: first, peer: dbmate, atMost: 1 },
      { subject: again, peer: first, atMost: 0.2 },
    ],
  });
}
