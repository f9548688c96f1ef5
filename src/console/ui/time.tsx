import type { ReactNode } from "react";

const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;
const MONTH_MS = 30 * 86_400_000;

function describeTime(date: Date): string {
  const ms = date.getTime() - Date.now();
  if (Math.abs(ms) > MONTH_MS) return date.toLocaleDateString("en", { dateStyle: "medium" });
  for (const [unit, unitMs] of UNITS) if (Math.abs(ms) >= unitMs) return RELATIVE.format(Math.trunc(ms / unitMs), unit);
  return "just now";
}

export function Time({ at }: { at: string | undefined }): ReactNode {
  if (!at) return <span className="muted">Never</span>;
  const date = new Date(at);
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {describeTime(date)}
    </time>
  );
}
