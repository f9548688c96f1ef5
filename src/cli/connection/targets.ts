import type { OutputOf } from "../../api/client.ts";
import { listed } from "../../lib/words.ts";
import { names } from "../../names.ts";
import { allPages, type ServerConnection } from "./connect.ts";

export type Database = OutputOf<"DatabaseService/GetDatabase">;

/** The project's databases that the targets name; all of them if there are no targets. */
export async function findTargets(
  { call }: ServerConnection,
  parent: string,
  targets: string[] | undefined,
): Promise<Database[]> {
  const all = await allPages(async (page) => {
    const { databases, nextPageToken } = await call("DatabaseService/ListDatabases", { parent, ...page });
    return [databases, nextPageToken];
  });
  if (!targets) return all;

  const wanted = new Set<string>();
  for (const name of targets) {
    if (names.database.regex.test(name)) {
      wanted.add(name);
      continue;
    }
    const { matchedDatabases } = await call("DatabaseGroupService/GetDatabaseGroup", {
      name,
      view: "DATABASE_GROUP_VIEW_FULL",
    });
    if (matchedDatabases.length === 0) throw new Error(`${name} matches no database. Correct its expression.`);
    for (const database of matchedDatabases) wanted.add(database.name);
  }
  const known = new Set(all.map(({ name }) => name));
  const unknown = [...wanted].filter((name) => !known.has(name));
  if (unknown.length > 0)
    throw new Error(`${parent} has no database ${listed(unknown)}. railyard status --project ${parent} lists them.`);
  return all.filter(({ name }) => wanted.has(name));
}
