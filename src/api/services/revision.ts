import { z } from "zod";
import { storeFiles } from "../../changes/release/files.ts";
import { forgetRevision } from "../../changes/revisions/amend.ts";
import { baseline, recordRevisions } from "../../changes/revisions/baseline.ts";
import { HISTORY_TOOLS } from "../../changes/revisions/tool-history.ts";
import { present } from "../../lib/collections.ts";
import { found, invalid } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { databaseName, names } from "../../names.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findRevision, listRevisions, type Revision as StoredRevision } from "../../store/revisions.ts";
import type { Store } from "../../store/store.ts";
import { getDatabase } from "../../workspace/inventory/databases.ts";
import { Empty, flag, nameInput, nameOf, paging, Timestamp, text } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";
import { filesInput, ReleaseType } from "./release.ts";

const Revision = z
  .object({
    name: z.string(),
    version: z.string(),
    type: ReleaseType,
    path: z.string(),
    checksum: z.string().describe("SHA-256 of the text, whatever its encoding and line ends."),
    sheet: z.string(),
    sheetSha256: z.string(),
    release: z.string(),
    file: z.string(),
    taskRun: z.string().describe("Empty for a baseline."),
    createTime: Timestamp,
    deleter: z.string(),
    deleteTime: Timestamp.optional(),
  })
  .meta({ id: "Revision" });

const toRevision = (database: HostedDatabase, revision: StoredRevision): z.infer<typeof Revision> => ({
  ...revision,
  name: `${databaseName(database)}/revisions/${revision.id}`,
  sheetSha256: names.sheet.within(revision.sheet)?.sheet ?? "",
  file: revision.release && `${revision.release}/files/${encodeURIComponent(revision.path)}`,
  createTime: revision.createdAt.toISOString(),
  deleteTime: revision.deletedAt?.toISOString(),
});

const getRevision = async (store: Store, database: HostedDatabase, name: string): Promise<StoredRevision> =>
  found(await findRevision(store, database.id, Number(names.revision.parse(name).revision)), name);

const RevisionInput = z.object({
  version: z.string().max(200),
  type: z.literal("VERSIONED").default("VERSIONED"),
  sheet: nameOf(names.sheet),
  release: nameOf(names.release).optional(),
  file: text(3000).describe("{release}/files/{URL-escaped path}, given together with release."),
});

const Files = z.array(z.object({ path: z.string(), version: z.string() }));

export const RevisionService = {
  ListRevisions: operation({
    summary: "The versions that a database has, latest applied first. They mirror its ledger.",
    input: z.object({ parent: nameOf(names.database), ...paging(), showDeleted: flag() }),
    output: z.object({ revisions: z.array(Revision), nextPageToken: z.string() }),
    permission: "bb.revisions.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const database = await getDatabase(store, request.parent);
      const { rows, nextPageToken } = await listRevisions(store, database.id, request);
      return { revisions: rows.map((revision) => toRevision(database, revision)), nextPageToken };
    },
  }),

  GetRevision: operation({
    summary: "One revision.",
    input: nameInput(names.revision),
    output: Revision,
    permission: "bb.revisions.get",
    writes: false,
    resource: byName,
    async handler({ name }, { store }) {
      const database = await getDatabase(store, name);
      return toRevision(database, await getRevision(store, database, name));
    },
  }),

  BatchCreateRevisions: operation({
    summary: "Records versions as applied, in the database's ledger too, without running them.",
    input: z.object({
      parent: nameOf(names.database),
      requests: z
        .array(z.object({ parent: text(300), revision: RevisionInput }))
        .min(1)
        .max(LIMITS.filesPerRelease),
    }),
    output: z.object({ revisions: z.array(Revision) }),
    permission: "bb.revisions.create",
    writes: true,
    resource: byParent,
    async handler({ parent, requests }, call) {
      const mismatch = requests.findIndex((request) => request.parent !== "" && request.parent !== parent);
      if (mismatch >= 0)
        throw invalid(`requests[${mismatch}].parent: this must be ${parent}. Use one call for each database.`);
      const database = call.liveDatabase(parent);
      const given = requests.map(({ revision }) => revision);
      const revisions = await recordRevisions(call, database, given, call.caller.name);
      return { revisions: revisions.map((revision) => toRevision(database, revision)) };
    },
  }),

  BaselineDatabase: operation({
    summary:
      "Adopts an existing database: records files as applied, up to a version or as another tool's history says.",
    input: z
      .object({
        parent: nameOf(names.database),
        files: filesInput(),
        upTo: text().describe("The version of the last file that the database has."),
        history: z
          .object({ tool: z.enum(HISTORY_TOOLS), table: text().describe("The tool's usual table by default.") })
          .optional(),
        acceptEdits: flag().describe("Take the files' content for versions that are recorded with another."),
        validateOnly: flag(),
      })
      .refine(({ upTo, history }) => !upTo !== !history, "give either upTo or history"),
    output: z.object({
      recorded: Files,
      alreadyRecorded: Files,
      pending: Files,
      versionsWithoutFile: z.array(z.string()),
    }),
    permission: "bb.revisions.create",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    async handler({ parent, upTo, history, ...request }, call) {
      const database = call.liveDatabase(parent);
      const files = await storeFiles(call.store, database.projectId, request.files);
      return baseline(call, database, {
        ...request,
        files,
        source: upTo ? { upTo } : present(history),
        actor: call.caller.name,
      });
    },
  }),

  DeleteRevision: operation({
    summary: "Takes a version out of the database's ledger, so that it runs again. Nothing is undone.",
    input: nameInput(names.revision),
    output: Empty,
    permission: "bb.revisions.delete",
    writes: true,
    resource: byName,
    async handler({ name }, call) {
      const database = call.liveDatabase(name);
      const revision = await getRevision(call.store, database, name);
      if (!revision.deletedAt) await forgetRevision(call, database, revision, call.caller.name);
      return {};
    },
  }),
};
