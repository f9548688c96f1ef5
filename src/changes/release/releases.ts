import type { Context } from "../../context.ts";
import { found, invalid, unwrap } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { findRelease, type Release, type ReleaseDraft } from "../../store/releases.ts";
import type { ReleaseType, VcsSource } from "../../store/schema/releases.ts";
import type { Store } from "../../store/store.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { declarativeContent } from "./declarative.ts";
import { digestOf, type FileInput, storeFiles } from "./files.ts";
import { numberReleases } from "./numbering.ts";
import { checkTrain, DEFAULT_TEMPLATE, DEFAULT_TIMEZONE, renderTrain } from "./template.ts";

export interface ReleaseInput {
  type: ReleaseType;
  title: string;
  category: string;
  files: FileInput[];
  vcsSource?: VcsSource;
}

interface ReleaseRequest {
  projectId: string;
  creator: string;
  /** Empty when the caller gave none. */
  requestId: string;
}

export interface Numbering {
  train: string;
  releaseIdTemplate: string;
  releaseIdTimezone: string;
}

export const releaseName = (release: Pick<Release, "projectId" | "releaseId">): string =>
  names.release.format({ project: release.projectId, release: release.releaseId });

export const getRelease = async (store: Store, name: string): Promise<Release> =>
  found(await findRelease(store, names.release.parse(name)), name);

export async function createRelease(
  context: Context,
  request: ReleaseRequest,
  input: ReleaseInput,
  numbering: Numbering,
): Promise<Release> {
  const { store, platform } = context;
  const train = trainOf(numbering);
  await getActiveProject(store, request.projectId);
  // Every draft has a request ID, so that the call to its train can be repeated.
  const requestId = request.requestId || crypto.randomUUID();
  return unwrap(await platform.numberRelease(await toDraft(context, { ...request, requestId }, input, train)));
}

/** Numbers past releases by the UTC day of their creation, oldest first. All are stored, or none. */
export async function importReleases(
  context: Context,
  request: ReleaseRequest,
  history: (ReleaseInput & { createTime: Date })[],
): Promise<Release[]> {
  const { store } = context;
  await getActiveProject(store, request.projectId);
  const batch = request.requestId || crypto.randomUUID();
  const drafts: ReleaseDraft[] = [];
  for (const [index, past] of history.entries()) {
    const train = renderTrain(DEFAULT_TEMPLATE, DEFAULT_TIMEZONE, past.createTime);
    const draft = await toDraft(context, { ...request, requestId: `${batch}#${index}` }, past, train);
    drafts.push({ ...draft, createdAt: past.createTime });
  }
  drafts.sort((a, b) => Number(a.createdAt) - Number(b.createdAt));
  return store.transaction(async (transaction) => (await numberReleases(transaction, drafts)).map(unwrap));
}

function trainOf({ train, releaseIdTemplate, releaseIdTimezone }: Numbering): string {
  if (!train)
    return renderTrain(releaseIdTemplate || DEFAULT_TEMPLATE, releaseIdTimezone || DEFAULT_TIMEZONE, new Date());
  if (releaseIdTemplate) throw invalid("Give either train or releaseIdTemplate, not both.");
  checkTrain(train);
  return train;
}

async function toDraft(
  context: Context,
  request: ReleaseRequest,
  input: ReleaseInput & { createTime?: Date },
  train: string,
): Promise<ReleaseDraft> {
  const { type, title, category, vcsSource } = input;
  const stored = await storeFiles(context.store, request.projectId, input.files, type);
  const content =
    type === "VERSIONED"
      ? { files: stored, digest: await digestOf(stored) }
      : await declarativeContent(context, request.projectId, stored, input);
  return { ...request, ...content, train, type, title, category, vcsSource, fileCount: stored.length };
}
