import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { isFinished } from "../../../changes/plans/status.ts";
import { idOf } from "../../data/names.ts";
import { Status, sentenceCase } from "../../ui/badge.tsx";

export type Rollout = OutputOf<"RolloutService/GetRollout">;
export type Stage = Rollout["stages"][number];
export type Task = Stage["tasks"][number];

export const isRetriable = ({ status }: Task): boolean => status === "FAILED" || status === "CANCELED";

/** In the order of what a person needs to see first. */
export const STATUSES: Task["status"][] = [
  "FAILED",
  "RUNNING",
  "PENDING",
  "CANCELED",
  "NOT_STARTED",
  "DONE",
  "SKIPPED",
];

export function overallStatus(tasks: Task[]): Task["status"] | "PARTLY_DONE" {
  const status = STATUSES.find((candidate) => tasks.some((task) => task.status === candidate)) ?? "NOT_STARTED";
  return status === "NOT_STARTED" && tasks.some(isFinished) ? "PARTLY_DONE" : status;
}

export const statusLabel = (status: string): string => (status === "PENDING" ? "Queued" : sentenceCase(status));

export const TaskStatus = ({ status }: { status: string }): ReactNode => (
  <Status of={status}>{statusLabel(status)}</Status>
);

export const sourceOf = ({ databaseUpdate: { release, sheet = "" } }: Task): string =>
  release ? `Release: ${idOf(release)}` : `Sheet: ${idOf(sheet).slice(0, 8)}`;

export const filesApplied = ({ appliedFiles, totalFiles }: Task): string =>
  `${appliedFiles}/${totalFiles} files applied`;
