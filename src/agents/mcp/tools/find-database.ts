import { z } from "zod";
import type { Client, OutputOf } from "../../../api/client.ts";
import { listed, quoted } from "../../../lib/words.ts";
import { names } from "../../../names.ts";
import { ToolError } from "../../toolkit/tool.ts";

export const whichDatabase = {
  database: z.string().min(1).max(300).describe("The database's name, or a part of it."),
  instance: z.string().max(200).optional().describe("The instance's ID, if several databases match."),
  project: z.string().max(200).optional().describe("The project's ID, if several databases match."),
};

type Wanted = z.output<z.ZodObject<typeof whichDatabase>>;
export type Found = OutputOf<"DatabaseService/GetDatabase">;

const FIND_MS = 30_000;
const MOST_CANDIDATES = 50;

const toCandidate = ({ name, project }: Found) => ({
  ...names.database.parse(name),
  project: names.project.parse(project).project,
  engine: "POSTGRES",
});

const isId = (given: string | undefined, id: string): boolean =>
  !given || given.toLowerCase().replace(/^(instances|projects)\//, "") === id;

/** Among the databases that the caller can see, the first tier with a hit decides: the name, the name in any case, a part. */
export async function findDatabase(api: Client, given: Wanted): Promise<Found> {
  const wanted = names.database.regex.test(given.database)
    ? { ...given, ...names.database.parse(given.database) }
    : given;
  const lower = wanted.database.toLowerCase();
  const signal = AbortSignal.timeout(FIND_MS);
  const list = async (filter: string, pageToken = "") => {
    const page = await api("DatabaseService/ListDatabases", { filter, pageSize: 1000, pageToken }, signal);
    return { ...page, databases: page.databases.map((found) => ({ found, ...toCandidate(found) })) };
  };

  // What the server takes for the same letter depends on its locale, beyond ASCII.
  const filter = /^[ -~]+$/.test(lower) ? `name.contains(${JSON.stringify(lower)})` : "";
  const hits: Awaited<ReturnType<typeof list>>["databases"] = [];
  let pageToken = "";
  do {
    const page = await list(filter, pageToken);
    hits.push(
      ...page.databases.filter(
        ({ database, instance, project }) =>
          database.toLowerCase().includes(lower) && isId(wanted.instance, instance) && isId(wanted.project, project),
      ),
    );
    pageToken = page.nextPageToken;
  } while (pageToken);

  const tiers = [
    hits.filter(({ database }) => database === wanted.database),
    hits.filter(({ database }) => database.toLowerCase() === lower),
    hits,
  ];
  const tier = tiers.find(({ length }) => length > 0) ?? [];
  if (tier[0] && tier.length === 1) return tier[0].found;
  if (tier.length > 1) {
    const candidates = tier
      .slice(0, MOST_CANDIDATES)
      .map(({ database, instance, project, engine }) => ({ database, instance, project, engine }));
    throw new ToolError(
      "AMBIGUOUS_TARGET",
      `${tier.length} databases match ${quoted(wanted.database)}.`,
      "Give the whole name, and the instance or the project if need be. Ask the user if it is unclear which they mean.",
      { candidates },
    );
  }

  const { databases } = await list("");
  const likeness = (name: string): number =>
    [...lower].filter((_, at) => name.toLowerCase().includes(lower.slice(at, at + 3))).length;
  const closest = databases
    .sort((a, b) => likeness(b.database) - likeness(a.database))
    .map(({ database, instance, project }) => `${database} (instance ${instance}, project ${project})`);
  throw new ToolError(
    "DATABASE_NOT_FOUND",
    `No database that you can see matches ${quoted(wanted.database)}${wanted.instance || wanted.project ? " in that instance or project" : ""}.`,
    closest.length > 0
      ? `The closest are ${listed(closest)}.`
      : 'You can see none. get_skill with "grant-permission" says how to ask for access.',
  );
}
