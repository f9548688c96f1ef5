/**
 * Logs an unexpected error. Messages stay out: drizzle's hold the bound parameters, and PostgreSQL's can quote a row.
 */
export function logError(event: string, error: unknown, fields: Record<string, string | number> = {}): void {
  const causes: string[] = [];
  for (let cause = error; cause instanceof Error && causes.length < 5; cause = cause.cause) {
    causes.push("code" in cause ? `${cause.name} ${String(cause.code)}` : cause.name);
  }
  const stack = error instanceof Error ? error.stack?.replace(error.message, "") : undefined;
  const frames = stack?.split("\n").slice(1, 8);
  console.error(JSON.stringify({ level: "error", event, ...fields, causes, frames: frames?.map((at) => at.trim()) }));
}
