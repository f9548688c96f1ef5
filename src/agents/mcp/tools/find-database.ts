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

type DatabaseSearch = z.output<z.ZodObject<typeof whichDatabase>>;
type Database = OutputOf<"DatabaseService/GetDatabase">;

/** A database, with the bare IDs that a model passes back to choose it. */
interface Candidate {
  database: string;
  instance: string;
  project: string;
  resource: Database;
}

const SEARCH_TIMEOUT_MS = 30_000;
const MAX_CANDIDATES = 50;

const toCandidate = (resource: Database): Candidate => ({
  ...names.database.parse(resource.name),
  project: names.project.parse(resource.project).project,
  resource,
});

/** An ID that is not given matches any. It may also be given as a resource name. */
const matchesId = (given: string | undefined, id: string): boolean =>
  !given || given.toLowerCase().replace(/^(instances|projects)\//, "") === id;

/** Finds a database that the caller can see: by its exact name, else its name in any case, else a part of it. */
export async function findDatabase(api: Client, given: DatabaseSearch): Promise<Database> {
  const isResourceName = names.database.regex.test(given.database);
  const search = isResourceName ? { ...given, ...names.database.parse(given.database) } : given;
  const signal = AbortSignal.timeout(SEARCH_TIMEOUT_MS);

  const partial = await partialMatches(api, search, signal);
  const exact = partial.filter(({ database }) => database === search.database);
  const inAnyCase = partial.filter(({ database }) => database.toLowerCase() === search.database.toLowerCase());
  const best = [exact, inAnyCase, partial].find(({ length }) => length > 0) ?? [];
  if (best.length > 1) throw ambiguous(search, best);
  if (best[0]) return best[0].resource;

  const { candidates } = await listCandidates(api, { filter: "", pageToken: "" }, signal);
  throw notFound(search, candidates);
}

async function listCandidates(
  api: Client,
  page: { filter: string; pageToken: string },
  signal: AbortSignal,
): Promise<{ candidates: Candidate[]; nextPageToken: string }> {
  const { filter, pageToken } = page;
  const reply = await api("DatabaseService/ListDatabases", { filter, pageSize: 1000, pageToken }, signal);
  return { candidates: reply.databases.map(toCandidate), nextPageToken: reply.nextPageToken };
}

async function partialMatches(api: Client, search: DatabaseSearch, signal: AbortSignal): Promise<Candidate[]> {
  const part = search.database.toLowerCase();
  const isMatch = ({ database, instance, project }: Candidate): boolean =>
    database.toLowerCase().includes(part) && matchesId(search.instance, instance) && matchesId(search.project, project);
  // Beyond ASCII, the server's case folding depends on its locale, so such a name is only matched here.
  const filter = /^[ -~]+$/.test(part) ? `name.contains(${JSON.stringify(part)})` : "";
  const matches: Candidate[] = [];
  let pageToken = "";
  do {
    const { candidates, nextPageToken } = await listCandidates(api, { filter, pageToken }, signal);
    matches.push(...candidates.filter(isMatch));
    pageToken = nextPageToken;
  } while (pageToken);
  return matches;
}

function ambiguous(search: DatabaseSearch, matches: Candidate[]): ToolError {
  const candidates = matches
    .slice(0, MAX_CANDIDATES)
    .map(({ database, instance, project }) => ({ database, instance, project, engine: "POSTGRES" }));
  return new ToolError(
    "AMBIGUOUS_TARGET",
    `${matches.length} databases match ${quoted(search.database)}.`,
    "Give the whole name, and the instance or the project if need be. Ask the user if it is unclear which they mean.",
    { candidates },
  );
}

function notFound(search: DatabaseSearch, visible: Candidate[]): ToolError {
  const wanted = search.database.toLowerCase();
  const trigrams = [...wanted].map((_, start) => wanted.slice(start, start + 3));
  const similarity = ({ database }: Candidate): number =>
    trigrams.filter((trigram) => database.toLowerCase().includes(trigram)).length;
  const closest = visible
    .toSorted((a, b) => similarity(b) - similarity(a))
    .map(({ database, instance, project }) => `${database} (instance ${instance}, project ${project})`);
  const where = search.instance || search.project ? " in that instance or project" : "";
  return new ToolError(
    "DATABASE_NOT_FOUND",
    `No database that you can see matches ${quoted(search.database)}${where}.`,
    closest.length > 0
      ? `The closest are ${listed(closest)}.`
      : 'You can see none. get_skill with "grant-permission" says how to ask for access.',
  );
}
