import type { ReactNode } from "react";

const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;
const MONTH_MS = 30 * 86_400_000;

export function Time({ at }: { at: string | undefined }): ReactNode {
  if (!at) return <span className="muted">Never</span>;
  const date = new Date(at);
  const ms = date.getTime() - Date.now();
  const [unit, size] = UNITS.find(([, size]) => Math.abs(ms) >= size) ?? [];
  const words =
    Math.abs(ms) > MONTH_MS
      ? date.toLocaleDateString("en", { dateStyle: "medium" })
      : unit && size
        ? RELATIVE.format(Math.trunc(ms / size), unit)
        : "just now";
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {words}
    </time>
  );
}
