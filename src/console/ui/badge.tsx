import type { ReactNode } from "react";
import { idOf } from "../data/names.ts";

export type Tone = "success" | "danger" | "warning" | "info" | "plain";

export const Badge = ({ tone = "plain", children }: { tone?: Tone; children: ReactNode }): ReactNode => (
  <span className={`badge ${tone}`}>{children}</span>
);

const TONES: Record<string, Tone> = {
  DONE: "success",
  APPROVED: "success",
  OK: "success",
  LOW: "success",
  FAILED: "danger",
  REJECTED: "danger",
  ERROR: "danger",
  HIGH: "danger",
  CANCELED: "warning",
  WARNING: "warning",
  MODERATE: "warning",
  RUNNING: "info",
  PENDING: "info",
  OPEN: "info",
};

export const toneOf = (status: string): Tone => TONES[status] ?? "plain";

/** NOT_STARTED becomes "Not started". */
export const sentenceCase = (status: string): string => status[0] + status.slice(1).toLowerCase().replaceAll("_", " ");

export const Status = ({ of, children }: { of: string; children?: ReactNode }): ReactNode => (
  <span className={`status ${toneOf(of)} ${of === "RUNNING" ? "pulses" : ""}`}>{children ?? sentenceCase(of)}</span>
);

export const Risk = ({ level }: { level: string | undefined }): ReactNode =>
  level && <Badge tone={toneOf(level)}>{sentenceCase(level)} risk</Badge>;

export const Environment = ({ name }: { name: string }): ReactNode =>
  name ? <Badge>{idOf(name)}</Badge> : <span className="muted">None</span>;
