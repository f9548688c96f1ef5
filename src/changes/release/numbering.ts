import { groupBy, present } from "../../lib/collections.ts";
import type { SerializedResult } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import {
  findReleasesByRequest,
  insertReleases,
  nextIteration,
  type Release,
  type ReleaseDraft,
  trainsByReleaseId,
} from "../../store/releases.ts";
import { lockKey, type Store } from "../../store/store.ts";
import { releaseId } from "./template.ts";

/**
 * Numbers drafts of one project in the order given. A number exists only as a committed row, so none can be skipped,
 * and the lock keeps two callers apart even when two objects serve one train. It is per project, because release IDs
 * and request IDs are unique across trains.
 */
export async function numberReleases(transaction: Store, drafts: ReleaseDraft[]): Promise<SerializedResult<Release>[]> {
  const { projectId } = present(drafts[0]);
  await lockKey(transaction, "releases", projectId);

  const requestIds = drafts.map((draft) => draft.requestId);
  const earlier = await findReleasesByRequest(transaction, projectId, requestIds);
  const known = new Map(earlier.map((release) => [release.requestId, release]));
  const refused = new Map<string, string>();

  for (const [train, draftsOfTrain] of groupBy(drafts, (draft) => draft.train)) {
    const fresh = new Map<string, ReleaseDraft>();
    for (const draft of draftsOfTrain) {
      if (!known.has(draft.requestId) && !fresh.has(draft.requestId)) fresh.set(draft.requestId, draft);
    }
    const firstIteration = await nextIteration(transaction, projectId, train);
    const rows = [...fresh.values()].map((draft, index) => {
      const iteration = firstIteration + index;
      const id = releaseId(train, iteration);
      return { ...draft, title: draft.title || id, releaseId: id, iteration };
    });

    // The train stops at an ID that another train holds: going past it would skip an iteration.
    const ids = rows.map((row) => row.releaseId);
    const holders = await trainsByReleaseId(transaction, projectId, ids);
    const takenId = ids.find((id) => holders.has(id));
    if (takenId !== undefined) {
      const message = `The next ID of the train ${quoted(train)}, ${takenId}, belongs to the train ${quoted(present(holders.get(takenId)))}. Use another train, best one that does not end in a digit.`;
      const blockedRows = rows.splice(ids.indexOf(takenId));
      for (const { requestId } of blockedRows) refused.set(requestId, message);
    }
    for (const release of await insertReleases(transaction, rows)) known.set(release.requestId, release);
  }

  return drafts.map(({ requestId, digest, type }): SerializedResult<Release> => {
    const release = known.get(requestId);
    if (release?.digest === digest && release.type === type) return { value: release };
    const message = release
      ? `The requestId ${quoted(requestId)} made ${release.releaseId}, which has other files. Use a new requestId.`
      : present(refused.get(requestId));
    return { error: { code: "already_exists", message } };
  });
}
