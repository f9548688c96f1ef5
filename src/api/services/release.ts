import { z } from "zod";
import { createRelease, getRelease, importReleases, releaseName } from "../../changes/release/releases.ts";
import { sheetName } from "../../changes/release/sheets.ts";
import { DEFAULT_TEMPLATE, DEFAULT_TIMEZONE } from "../../changes/release/template.ts";
import { checkRelease } from "../../changes/review/release-check.ts";
import { found } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { names } from "../../names.ts";
import {
  listCategories,
  listReleases,
  type Release as StoredRelease,
  setReleaseDeleted,
} from "../../store/releases.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { CheckResults, toCheckResults } from "../messages/review.ts";
import {
  bytes,
  Empty,
  flag,
  nameInput,
  nameOf,
  paging,
  requestId,
  State,
  Timestamp,
  text,
  timeInput,
  toState,
  unsupported,
} from "../protocol/fields.ts";
import { byName, byParent, type Call, operation } from "../protocol/operation.ts";

export const ReleaseType = z.enum(["VERSIONED", "DECLARATIVE"]);

const VcsSource = z
  .object({
    vcsType: z.enum(["GITHUB", "GITLAB", "BITBUCKET", "AZURE_DEVOPS"]).optional(),
    url: text(2000).refine((url) => /^(https?:\/\/|$)/.test(url), "use an http or https URL"),
  })
  .meta({ id: "VcsSource" });

const FileInput = z
  .object({
    path: z.string().min(1).max(1000),
    version: text().describe("For a declarative release, the time of its creation by default."),
    statement: bytes().optional(),
    sheet: nameOf(names.sheet).optional().describe("A sheet of the project, in place of statement."),
  })
  .meta({ id: "ReleaseFileInput" });

export const filesInput = () => z.array(FileInput).min(1, "give at least one file").max(LIMITS.filesPerRelease);

const ReleaseInput = z.object({
  type: ReleaseType.default("VERSIONED"),
  title: text(500).describe("The release's ID by default."),
  category: text(),
  files: filesInput(),
  vcsSource: VcsSource.optional(),
});

const Release = z
  .object({
    name: z.string(),
    train: z.string(),
    iteration: z.int(),
    title: z.string(),
    digest: z.string().describe("SHA-256 over the files' versions and checksums."),
    type: ReleaseType,
    category: z.string(),
    files: z.array(z.object({ path: z.string(), version: z.string(), sheet: z.string(), sheetSha256: z.string() })),
    vcsSource: VcsSource.optional(),
    creator: z.string(),
    createTime: Timestamp,
    state: State,
  })
  .meta({ id: "Release" });

const toRelease = (release: StoredRelease): z.infer<typeof Release> => ({
  ...release,
  name: releaseName(release),
  files: release.files.map(({ path, version, sha256 }) => ({
    path,
    version,
    sheet: sheetName(release.projectId, sha256),
    sheetSha256: sha256,
  })),
  vcsSource: release.vcsSource ?? undefined,
  createTime: release.createdAt.toISOString(),
  state: toState(release.deleted),
});

const originOf = ({ parent, requestId }: { parent: string; requestId: string }, { caller }: Call) => ({
  projectId: names.project.parse(parent).project,
  requestId,
  creator: caller.name,
});

const setDeleted = async (name: string, { store }: Call, deleted: boolean): Promise<z.infer<typeof Release>> =>
  toRelease(found(await setReleaseDeleted(store, names.release.parse(name), deleted), name));

export const ReleaseService = {
  CreateRelease: operation({
    summary: "Stores files as a release, under the next ID of its train.",
    input: z.object({
      parent: nameOf(names.project),
      release: ReleaseInput,
      train: text(1000).describe("The ID's part before the iteration, already rendered. In place of a template."),
      releaseIdTemplate: text(1000).describe(`${DEFAULT_TEMPLATE} by default.`),
      releaseIdTimezone: text().describe(`An IANA zone, ${DEFAULT_TIMEZONE} by default.`),
      requestId: requestId(),
    }),
    output: Release,
    permission: "bb.releases.create",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    handler: async (input, call) => toRelease(await createRelease(call, originOf(input, call), input.release, input)),
  }),

  CheckRelease: operation({
    summary:
      "Rehearses the files that each target lacks on a scratch copy of its schema, and names their hazards. No target changes.",
    input: z.object({
      parent: nameOf(names.project),
      release: ReleaseInput.pick({ type: true, files: true }),
      targets: z
        .array(nameOf(names.database, names.group))
        .min(1, "name a database or a group")
        .max(LIMITS.databasesPerRollout),
      allowOutOfOrder: flag(),
      allowDestructive: flag(),
      customRules: unsupported("Set the rules' levels in the project's sql_review policy"),
    }),
    output: CheckResults,
    permission: "bb.releases.check",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    handler: ({ parent, release, ...request }, call) =>
      toCheckResults(checkRelease(call, names.project.parse(parent).project, { ...request, ...release })),
  }),

  ImportReleases: operation({
    summary: "Backfills past releases. Each gets release_YYYYMMDD-RCnn, by the UTC day and order of its createTime.",
    input: z.object({
      parent: nameOf(names.project),
      releases: z
        .array(ReleaseInput.extend({ createTime: timeInput() }))
        .min(1)
        .max(1000),
      requestId: requestId(),
    }),
    output: z.object({ releases: z.array(Release).describe("Oldest first.") }),
    permission: "bb.releases.import",
    writes: true,
    carriesFiles: true,
    resource: byParent,
    handler: async (input, call) => ({
      releases: (await importReleases(call, originOf(input, call), input.releases)).map(toRelease),
    }),
  }),

  GetRelease: operation({
    summary: "One release.",
    input: nameInput(names.release),
    output: Release,
    permission: "bb.releases.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toRelease(await getRelease(store, name)),
  }),

  ListReleases: operation({
    summary: "A project's releases, newest first. Filter on train, category and digest.",
    input: z.object({ parent: nameOf(names.project), ...paging(), showDeleted: flag() }),
    output: z.object({ releases: z.array(Release), nextPageToken: z.string() }),
    permission: "bb.releases.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const project = await getProject(store, names.project.parse(request.parent).project);
      const { rows, nextPageToken } = await listReleases(store, project.id, request);
      return { releases: rows.map(toRelease), nextPageToken };
    },
  }),

  ListReleaseCategories: operation({
    summary: "The categories that a project's releases use.",
    input: z.object({ parent: nameOf(names.project) }),
    output: z.object({ categories: z.array(z.string()) }),
    permission: "bb.releases.get",
    writes: false,
    resource: byParent,
    handler: async ({ parent }, { store }) => ({
      categories: await listCategories(store, names.project.parse(parent).project),
    }),
  }),

  DeleteRelease: operation({
    summary: "Archives a release, so that no task of it can start. Its ID is never given out again.",
    input: nameInput(names.release),
    output: Empty,
    permission: "bb.releases.delete",
    writes: true,
    resource: byName,
    async handler({ name }, call) {
      await setDeleted(name, call, true);
      return {};
    },
  }),

  UndeleteRelease: operation({
    summary: "Restores an archived release.",
    input: nameInput(names.release),
    output: Release,
    permission: "bb.releases.delete",
    writes: true,
    resource: byName,
    handler: ({ name }, call) => setDeleted(name, call, false),
  }),
};
