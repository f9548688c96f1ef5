import type { UseQueryResult } from "@tanstack/react-query";
import { useEffect } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { isActive, isFinished } from "../../../changes/plans/status.ts";
import { sleep } from "../../../lib/async.ts";
import { api, queryClient } from "../../data/api.ts";
import { useCall } from "../../data/hooks.ts";
import { isUserActive } from "../../data/idle.ts";
import type { Rollout } from "./task-status.tsx";

const GET_ROLLOUT = "RolloutService/GetRollout";

/** A rollout that keeps itself up to date while it is unfinished and in view. Only the tasks that change are sent. */
export function useLiveRollout(name: string | undefined): UseQueryResult<Rollout> {
  const rollout = useCall(GET_ROLLOUT, name && { name });
  const isUnfinished = rollout.data?.stages.some(({ tasks }) => !tasks.every(isFinished));
  useEffect(() => {
    if (!name || !isUnfinished) return;
    const unmounted = new AbortController();
    void watch(name, unmounted.signal);
    return () => unmounted.abort();
  }, [name, isUnfinished]);
  return rollout;
}

type Update = OutputOf<"RolloutService/WatchRollout">;

const RETRY_MS = 1500;
const DEPENDENT_QUERIES = [
  "RolloutService/ListTaskRuns",
  "RolloutService/GetTaskRunLog",
  "RevisionService/ListRevisions",
];

/** Running tasks are followed for as long as the tab is visible, even if the user is idle. */
function isWorthWatching(rollout: Rollout | undefined): boolean {
  const hasActiveTasks = rollout?.stages.some(({ tasks }) => tasks.some(isActive)) ?? false;
  return isUserActive() || (!document.hidden && hasActiveTasks);
}

function withUpdate(rollout: Rollout, { tasks, cursor }: Update): Rollout {
  const updated = new Map(tasks.map((task) => [task.name, task]));
  const stages = rollout.stages.map((stage) => ({
    ...stage,
    tasks: stage.tasks.map((task) => updated.get(task.name) ?? task),
  }));
  return { ...rollout, stages, cursor };
}

function hasNewTasks(rollout: Rollout, update: Update): boolean {
  const known = new Set(rollout.stages.flatMap(({ tasks }) => tasks.map((task) => task.name)));
  return update.tasks.some((task) => !known.has(task.name));
}

async function watch(name: string, signal: AbortSignal): Promise<void> {
  const queryKey = [GET_ROLLOUT, { name }];
  while (!signal.aborted) {
    const before = queryClient.getQueryData<Rollout>(queryKey);
    const cursor = before?.cursor;
    const update = isWorthWatching(before)
      ? await api("RolloutService/WatchRollout", { name, cursor }, signal).catch(() => undefined)
      : undefined;
    if (!update) await sleep(RETRY_MS, signal);
    const cached = queryClient.getQueryData<Rollout>(queryKey);
    // If the rollout was reloaded meanwhile, this update may be older. The next round asks from the new cursor.
    if (!update?.tasks.length || !cached || cached.cursor !== cursor) continue;

    queryClient.setQueryData(queryKey, withUpdate(cached, update));
    if (hasNewTasks(cached, update)) await queryClient.invalidateQueries({ queryKey });
    for (const id of DEPENDENT_QUERIES)
      void queryClient.invalidateQueries({ queryKey: [id] }, { cancelRefetch: false });
  }
}

export type Gate = OutputOf<"RolloutService/GetStageGate">;

/** A closed gate is polled, since somebody else may open it. */
export function useLiveGate(stage: string | undefined): Gate | undefined {
  const { data, refetch } = useCall("RolloutService/GetStageGate", stage && { name: stage }, { staleTime: 0 });
  const isClosed = data !== undefined && data.state !== "OPEN";
  useEffect(() => {
    if (!isClosed) return;
    const timer = setInterval(() => isUserActive() && refetch(), 5000);
    return () => clearInterval(timer);
  }, [isClosed, refetch]);
  return data;
}
