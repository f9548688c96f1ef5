import { present } from "../../lib/collections.ts";
import { notReady } from "../../lib/errors.ts";
import { type Connection, isServerError } from "../connection.ts";
import { Assembler, type Row } from "./assemble.ts";
import type { Catalog, DatabaseFacts } from "./model.ts";
import { DEPENDENCIES_QUERY, factsQuery, objectQueries } from "./queries.ts";

/** These settings decide how constants are printed and read back, so reading and applying share them. */
export const LITERAL_SETTINGS = {
  datestyle: "'ISO, MDY'",
  intervalstyle: "postgres",
  timezone: "'UTC'",
  extra_float_digits: "3",
  bytea_output: "hex",
  standard_conforming_strings: "on",
};

const READ_SETTINGS = {
  ...LITERAL_SETTINGS,
  search_path: "''",
  quote_all_identifiers: "off",
  jit: "off",
  lock_timeout: "'20s'",
};

const BEGIN = [
  "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
  ...Object.entries(READ_SETTINGS).map(([name, value]) => `SET LOCAL ${name} = ${value}`),
].join(";");

export interface ReadOptions {
  /** Row estimates and sizes on disk. */
  withSizes?: boolean;
  /** For a scratch database: the quoted role that each of its own roles stands for. */
  standsFor?: ReadonlyMap<string, string>;
}

type FactsRow = Pick<DatabaseFacts, "name" | "encoding" | "collation" | "casts"> & {
  ownerOid: number;
  userOid: number;
  roles: [oid: number, name: string, quoted: string][];
  comments: Record<string, string> | null;
  needed: boolean[];
};

const MAX_ATTEMPTS = 3;

/**
 * Reads a whole database from one snapshot, in five round trips however large it is. It leaves the session as it
 * found it.
 */
export async function readCatalog(connection: Connection, options: ReadOptions = {}): Promise<Catalog> {
  const [server] = await connection.query<{ version: number; searchPath: string }>(
    `SELECT pg_catalog.current_setting('server_version_num')::int / 10000 AS version, pg_catalog.current_setting('search_path') AS "searchPath"`,
  );
  for (let attempt = 1; ; attempt++) {
    try {
      await connection.query(BEGIN);
      const catalog = await readSnapshot(connection, present(server), options);
      await connection.query("COMMIT");
      return catalog;
    } catch (error) {
      if (!isServerError(error)) throw error;
      await connection.query("ROLLBACK");
      // The functions that print definitions see past the snapshot, and fail on what was dropped since.
      const raced = ["XX000", "42P01"].includes(error.code);
      if (!raced || attempt === MAX_ATTEMPTS)
        throw notReady(`The schema cannot be read: ${error.message}. Try again when no migration is running.`);
    }
  }
}

async function readSnapshot(
  connection: Connection,
  server: Pick<DatabaseFacts, "version" | "searchPath">,
  { withSizes = false, standsFor }: ReadOptions,
): Promise<Catalog> {
  const queries = objectQueries({ version: server.version, withSizes });
  const { ownerOid, userOid, roles, comments, needed, ...facts } = present(
    (await connection.query<FactsRow>(factsQuery(queries)))[0],
  );
  const roleNames = new Map(roles.map(([oid, name, quoted]) => [oid, standsFor?.get(name) ?? quoted]));
  const database: DatabaseFacts = {
    ...server,
    ...facts,
    owner: present(roleNames.get(ownerOid)),
    user: present(roleNames.get(userOid)),
    roles: Object.fromEntries(roles.map(([, name, quoted]) => [name, quoted])),
  };

  const assembler = new Assembler(database, roleNames, comments ?? {});
  let dependencies = "";
  // In one message, so that the server is at the next query while these rows are read.
  const texts = queries.filter((_, index) => needed[index]).map(({ text }) => text);
  await connection.each<Row>([...texts, DEPENDENCIES_QUERY].join(";"), (row) => {
    if (row.kind) assembler.add(row);
    else dependencies = String(row.lines ?? "");
  });
  return assembler.finish(dependencies);
}
