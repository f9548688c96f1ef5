import { deriveMigration } from "../../src/changes/schema/derive.ts";
import { desiredCatalog } from "../../src/changes/schema/desired.ts";
import { exportFiles } from "../../src/changes/schema/export/layout.ts";
import { readDeclared } from "../../src/changes/schema/files/declared.ts";
import { markIgnored } from "../../src/changes/schema/files/ignore.ts";
import { removeSandbox } from "../../src/changes/schema/scratch/cleanup.ts";
import { Sandbox } from "../../src/changes/schema/scratch/sandbox.ts";
import { readCatalog } from "../../src/postgres/catalog/read.ts";
import { withConnection } from "../../src/postgres/connection.ts";
import { connector } from "../../src/postgres/drivers.ts";
import { loadParser } from "../../src/sql/parser.ts";

const connect = connector();

/** The planner in this process, without the API around it, for tests that need many plans. */
export function planner({ port, password }) {
  const endpoint = (database) => ({ host: "127.0.0.1", port, user: "postgres", password, database, tls: false });
  const catalog = (database) => withConnection(connect(endpoint(database)), readCatalog);
  return {
    catalog,
    export: async (database) =>
      Array.from(exportFiles(await catalog(database), []), ({ path, content }) => ({ path, text: content })),

    async plan(database, files) {
      const parser = await loadParser();
      const declared = readDeclared(parser, files);
      const target = markIgnored(await catalog(database), declared.ignore);
      const name = `railyard_scratch_${crypto.randomUUID().slice(0, 8)}`;
      return withConnection(connect(endpoint("postgres")), async (admin) => {
        const sandbox = new Sandbox({
          name,
          admin,
          endpoint: endpoint("postgres"),
          target: target.database,
          connect,
          parser,
        });
        try {
          await sandbox.createLogin();
          const goal = {
            catalog: await desiredCatalog(sandbox, declared, target),
            renames: declared.renames,
            prove: true,
          };
          return (await deriveMigration(sandbox, target, goal)).statements;
        } finally {
          await sandbox.disconnect();
          await removeSandbox(admin, name);
        }
      });
    },

    apply: (database, statements) =>
      withConnection(connect(endpoint(database)), async (connection) => {
        await connection.query("SET check_function_bodies = off");
        for (const group of Map.groupBy(statements, ({ transaction }) => transaction).values())
          await connection.query(group.map(({ sql }) => sql).join("\n;"));
      }),
  };
}
