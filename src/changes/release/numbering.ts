import { present } from "../../lib/collections.ts";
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
  const known = new Map((await findReleasesByRequest(transaction, projectId, requestIds)).map((r) => [r.requestId, r]));
  const refused = new Map<string, string>();

  for (const train of new Set(drafts.map((draft) => draft.train))) {
    const fresh = new Map<string, ReleaseDraft>();
    for (const draft of drafts) {
      if (draft.train === train && !known.has(draft.requestId) && !fresh.has(draft.requestId))
        fresh.set(draft.requestId, draft);
    }
    const start = await nextIteration(transaction, projectId, train);
    const rows = [...fresh.values()].map((draft, index) => {
      const id = releaseId(train, start + index);
      return { ...draft, title: draft.title || id, releaseId: id, iteration: start + index };
    });

    // The train stops at an ID that another train holds: going past it would skip an iteration.
    const taken = await trainsByReleaseId(
      transaction,
      projectId,
      rows.map((row) => row.releaseId),
    );
    const blocked = rows.find((row) => taken.has(row.releaseId));
    for (const { requestId } of blocked ? rows.splice(rows.indexOf(blocked)) : []) {
      const holder = quoted(taken.get(blocked?.releaseId ?? "") ?? "");
      refused.set(
        requestId,
        `The next ID of the train ${quoted(train)}, ${blocked?.releaseId}, belongs to the train ${holder}. Use another train, best one that does not end in a digit.`,
      );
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
