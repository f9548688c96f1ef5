import { AsyncLocalStorage } from "node:async_hooks";

type Fields = Record<string, string | number | undefined | string[]>;

export const LOG_LEVELS = ["info", "warn", "error"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const MAX_CAUSES = 5;
const MAX_FRAMES = 7;

const traces = new AsyncLocalStorage<Fields>();
let minimumLevel = 0;

export function setLogLevel(level: LogLevel): void {
  minimumLevel = LOG_LEVELS.indexOf(level);
}

/** Every line that `work` logs has these fields, and those that it adds with `noteInTrace`. */
export const traced = <T>(fields: Fields & { requestId: string }, work: () => T): T => traces.run(fields, work);

export function noteInTrace(fields: Fields): void {
  const trace = traces.getStore();
  if (trace) Object.assign(trace, fields);
}

export const currentRequestId = (): string => String(traces.getStore()?.requestId ?? "");

/** One line of JSON. Fields are names, codes and numbers, and never text from a caller or from a database. */
export function log(level: LogLevel, event: string, fields: Fields = {}): void {
  if (LOG_LEVELS.indexOf(level) < minimumLevel) return;
  console[level](JSON.stringify({ time: new Date().toISOString(), level, event, ...traces.getStore(), ...fields }));
}

/** Logs an unexpected error. Messages stay out: drizzle's hold the bound parameters, and PostgreSQL's can quote a row. */
export function logError(event: string, error: unknown, fields: Fields = {}): void {
  log("error", event, { ...fields, causes: causeNames(error), frames: stackFrames(error) });
}

function causeNames(error: unknown): string[] {
  const names: string[] = [];
  for (let cause = error; cause instanceof Error && names.length < MAX_CAUSES; cause = cause.cause) {
    names.push("code" in cause ? `${cause.name} ${String(cause.code)}` : cause.name);
  }
  return names;
}

function stackFrames(error: unknown): string[] | undefined {
  if (!(error instanceof Error)) return undefined;
  return error.stack
    ?.replace(error.message, "")
    .split("\n")
    .filter((line) => /^\s+at /.test(line))
    .slice(0, MAX_FRAMES)
    .map((frame) => frame.trim());
}
