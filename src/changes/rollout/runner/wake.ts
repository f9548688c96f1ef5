import pMap from "p-map";
import type { Context } from "../../../context.ts";
import { projectsWithPendingWebhooks } from "../../../store/deliveries.ts";
import { findReadyWork, findSilentRuns } from "../../../store/runs.ts";
import { leasesOf } from "../../../store/scratch.ts";

// Four calls at once and the metadata connection are the five sockets that a Worker can count on.
const wakeAll = ({ platform }: Context, databaseIds: number[]): Promise<unknown> =>
  pMap(databaseIds, (id) => platform.wakeRunner(id), { concurrency: 4 });

/**
 * Call it after any change to a project's tasks. It wakes as many runners as the project has room for, and the courier
 * if a notification is ready. Each runner does the same when it is done, so nothing has to poll.
 */
export async function wakeNextRunners(context: Context, projectId: string): Promise<void> {
  const { databaseIds, hasNotifications } = await findReadyWork(context.store, projectId);
  await wakeAll(context, databaseIds);
  if (hasNotifications) await context.platform.wakeCourier(projectId);
}

/** Takes over the runs whose runner has been silent this long, and the queues behind them. */
export async function resumeRuns(context: Context, { silentMs }: { silentMs: number }): Promise<void> {
  const { store, platform } = context;
  const runs = await findSilentRuns(store, silentMs);
  const abandonedDatabaseIds = runs.filter(({ status }) => status === "RUNNING").map(({ databaseId }) => databaseId);
  await wakeAll(context, abandonedDatabaseIds);
  for (const projectId of new Set(runs.map((run) => run.projectId))) await wakeNextRunners(context, projectId);
  const overdueMs = silentMs === 0 ? undefined : silentMs;
  for (const projectId of await projectsWithPendingWebhooks(store, overdueMs)) await platform.wakeCourier(projectId);
}

/** Wakes everything that has work left. It is for a platform that may have lost its timers. */
export async function resumeUnfinished(context: Context): Promise<void> {
  await resumeRuns(context, { silentMs: 0 });
  const leases = await leasesOf(context.store);
  const databasesToSweep = leases.map(({ databaseId }) => databaseId);
  await wakeAll(context, databasesToSweep);
}
