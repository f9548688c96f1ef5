import type { UseQueryResult } from "@tanstack/react-query";
import { useEffect } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { isActive, isFinished } from "../../../changes/plans/status.ts";
import { sleep } from "../../../lib/async.ts";
import { api, queryClient } from "../../data/api.ts";
import { useCall } from "../../data/hooks.ts";
import { isAttended } from "../../data/idle.ts";
import type { Rollout } from "./task-status.tsx";

const GET = "RolloutService/GetRollout";

/** A rollout that keeps itself up to date while it is unfinished and in view. Only the tasks that change are sent. */
export function useLiveRollout(name: string | undefined): UseQueryResult<Rollout> {
  const rollout = useCall(GET, name && { name });
  const isOpen = rollout.data?.stages.some(({ tasks }) => !tasks.every(isFinished));
  useEffect(() => {
    if (!name || !isOpen) return;
    const left = new AbortController();
    void watch(name, left.signal);
    return () => left.abort();
  }, [name, isOpen]);
  return rollout;
}

async function watch(name: string, signal: AbortSignal): Promise<void> {
  const key = [GET, { name }];
  while (!signal.aborted) {
    const { cursor, stages: before = [] } = queryClient.getQueryData<Rollout>(key) ?? {};
    const matters = isAttended() || (!document.hidden && before.some(({ tasks }) => tasks.some(isActive)));
    const news = matters
      ? await api("RolloutService/WatchRollout", { name, cursor }, signal).catch(() => undefined)
      : undefined;
    if (!news) await sleep(1500, signal);
    const known = queryClient.getQueryData<Rollout>(key);
    // If it has been read anew meanwhile, it is asked about from there.
    if (!news?.tasks.length || !known || known.cursor !== cursor) continue;

    const changed = new Map(news.tasks.map((task) => [task.name, task]));
    const stages = known.stages.map((stage) => ({
      ...stage,
      tasks: stage.tasks.map((task) => changed.get(task.name) ?? task),
    }));
    queryClient.setQueryData(key, { ...known, stages, cursor: news.cursor });
    const had = new Set(known.stages.flatMap(({ tasks }) => tasks.map((task) => task.name)));
    if (news.tasks.some((task) => !had.has(task.name))) await queryClient.invalidateQueries({ queryKey: key });
    for (const id of ["RolloutService/ListTaskRuns", "RolloutService/GetTaskRunLog", "RevisionService/ListRevisions"])
      void queryClient.invalidateQueries({ queryKey: [id] }, { cancelRefetch: false });
  }
}

export type Gate = OutputOf<"RolloutService/GetStageGate">;

/** A closed gate is asked about again, since somebody else may open it. */
export function useLiveGate(stage: string | undefined): Gate | undefined {
  const { data, refetch } = useCall("RolloutService/GetStageGate", stage && { name: stage }, { staleTime: 0 });
  const isClosed = data !== undefined && data.state !== "OPEN";
  useEffect(() => {
    if (!isClosed) return;
    const timer = setInterval(() => isAttended() && refetch(), 5000);
    return () => clearInterval(timer);
  }, [isClosed, refetch]);
  return data;
}
