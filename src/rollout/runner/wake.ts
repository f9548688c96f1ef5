import type { Context } from "../../context.ts";
import { mapConcurrently } from "../../lib/async.ts";
import { activeDatabases, databasesToStart } from "../../store/runs.ts";
import { leasesOf } from "../../store/scratch.ts";

const wakeAll = ({ platform }: Context, databaseIds: number[]): Promise<unknown> =>
  mapConcurrently(databaseIds, 5, (id) => platform.wakeRunner(id));

/** Wakes as many runners as the project has room for. Each wakes the next when it is done, so nothing has to poll. */
export async function startQueued(context: Context, projectId: string): Promise<void> {
  await wakeAll(context, await databasesToStart(context.store, projectId));
}

/** For a platform that may have forgotten whom it had to wake. */
export async function resumeUnfinished(context: Context): Promise<void> {
  const active = await activeDatabases(context.store);
  await wakeAll(
    context,
    active.flatMap(({ status, databaseId }) => (status === "RUNNING" ? databaseId : [])),
  );
  await wakeAll(
    context,
    (await leasesOf(context.store)).map(({ databaseId }) => databaseId),
  );
  for (const projectId of new Set(active.map((run) => run.projectId))) await startQueued(context, projectId);
}
