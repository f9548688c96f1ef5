import pMap from "p-map";
import type { Context } from "../../../context.ts";
import { projectsWithPendingWebhooks } from "../../../store/deliveries.ts";
import { findReadyWork, findSilentRuns } from "../../../store/runs.ts";
import { leasesOf } from "../../../store/scratch.ts";

// With the metadata connection, that makes the five sockets that a Worker can count on.
const wakeAll = ({ platform }: Context, databaseIds: number[]): Promise<unknown> =>
  pMap(databaseIds, (id) => platform.wakeRunner(id), { concurrency: 4 });

/**
 * After any change to a project's tasks: wakes as many runners as it has room for, and its courier if there is news.
 * Each runner does the same when it is done, so nothing has to poll.
 */
export async function wakeNextRunners(context: Context, projectId: string): Promise<void> {
  const { databaseIds, hasNotifications } = await findReadyWork(context.store, projectId);
  await wakeAll(context, databaseIds);
  if (hasNotifications) await context.platform.wakeCourier(projectId);
}

/** Takes over the runs whose runner has been silent this long, and the queues behind them. */
export async function resumeRuns(context: Context, { silentMs }: { silentMs: number }): Promise<void> {
  const active = await findSilentRuns(context.store, silentMs);
  await wakeAll(
    context,
    active.flatMap(({ status, databaseId }) => (status === "RUNNING" ? databaseId : [])),
  );
  for (const projectId of new Set(active.map((run) => run.projectId))) await wakeNextRunners(context, projectId);
  for (const projectId of await projectsWithPendingWebhooks(context.store, silentMs === 0 ? undefined : silentMs))
    await context.platform.wakeCourier(projectId);
}

/** For a platform that may have forgotten whom it had to wake. */
export async function resumeUnfinished(context: Context): Promise<void> {
  await resumeRuns(context, { silentMs: 0 });
  await wakeAll(
    context,
    (await leasesOf(context.store)).map(({ databaseId }) => databaseId),
  );
}
