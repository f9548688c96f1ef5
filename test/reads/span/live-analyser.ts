import { toDictionary } from "../../../src/postgres/catalog/dictionary/dictionary.ts";
import { readDefinitions, readSessionFacts } from "../../../src/postgres/catalog/dictionary/read.ts";
import { connector } from "../../../src/postgres/drivers.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";
import { analyser } from "./analyser.ts";

/** Analyses statements in this process, against a real database's dictionary. */
export async function liveAnalyser({ id, port }) {
  const endpoint = { host: "127.0.0.1", port, user: "postgres", password: POSTGRES_PASSWORD, database: id, tls: false };
  const connection = await connector()(endpoint);
  await connection.query("BEGIN");
  const session = await readSessionFacts(connection);
  const dictionary = toDictionary(await readDefinitions(connection));
  await connection.query("ROLLBACK");
  return {
    dictionary,
    session,
    span: analyser({ dictionary, session }),
    serverNames: async (text) => (await connection.describe(text)).map(({ name }) => name),
    close: () => connection.close(),
  };
}
