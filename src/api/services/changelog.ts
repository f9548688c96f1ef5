import { z } from "zod";
import { getChangelog } from "../../changes/schema/changelog.ts";
import { LIMITS } from "../../lib/limits.ts";
import { databaseName, names } from "../../names.ts";
import { listChangelogs, readSnapshot, type Changelog as StoredChangelog } from "../../store/changelogs.ts";
import { cutPage } from "../../store/paging.ts";
import type { Store } from "../../store/store.ts";
import { getDatabase } from "../../workspace/inventory/databases.ts";
import { Int64, nameOf, paging, Timestamp } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const Changelog = z
  .object({
    name: z.string(),
    createTime: Timestamp,
    status: z.enum(["DONE", "FAILED"]),
    schema: z.string().describe("The schema afterwards, in the full view."),
    schemaSize: Int64,
    taskRun: z.string().describe("Empty for the entry that records the schema before the first run."),
    planTitle: z.string(),
  })
  .meta({ id: "Changelog" });

const FULL_VIEW = "CHANGELOG_VIEW_FULL";
const viewInput = () => z.enum(["CHANGELOG_VIEW_UNSPECIFIED", "CHANGELOG_VIEW_BASIC", FULL_VIEW]).optional();

async function toChangelog(
  store: Store,
  name: string,
  entry: StoredChangelog,
  view: string | undefined,
): Promise<z.infer<typeof Changelog>> {
  const schema = view === FULL_VIEW && entry.snapshot ? await readSnapshot(store, entry.snapshot) : undefined;
  return {
    ...entry,
    name,
    createTime: entry.createdAt.toISOString(),
    schema: schema ?? "",
    schemaSize: String(entry.size),
  };
}

/** Bytebase has moved these from DatabaseService to ChangelogService, so both serve them. */
export const changelogOperations = {
  ListChangelogs: operation({
    summary: "One entry for each run on a database, newest first. Filter on status and create_time.",
    input: z.object({ parent: nameOf(names.database), view: viewInput(), ...paging() }),
    output: z.object({ changelogs: z.array(Changelog), nextPageToken: z.string() }),
    permission: "bb.changelogs.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const database = await getDatabase(store, request.parent);
      const page = await listChangelogs(store, database.id, request);
      const changelogs: z.infer<typeof Changelog>[] = [];
      let bytes = 0;
      for (const entry of page.rows) {
        if (bytes >= LIMITS.fileBytes / 2) break;
        const name = `${databaseName(database)}/changelogs/${entry.id}`;
        changelogs.push(await toChangelog(store, name, entry, request.view));
        if (request.view === FULL_VIEW) bytes += entry.size;
      }
      return { changelogs, nextPageToken: cutPage(page, changelogs.length).nextPageToken };
    },
  }),

  GetChangelog: operation({
    summary: "One changelog entry.",
    input: z.object({ name: nameOf(names.changelog), view: viewInput() }),
    output: Changelog,
    permission: "bb.changelogs.get",
    writes: false,
    resource: byName,
    handler: async ({ name, view }, { store }) => toChangelog(store, name, await getChangelog(store, name), view),
  }),
};
