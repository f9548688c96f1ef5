import { groupBy, present } from "../../lib/collections.ts";
import type { RailyardError } from "../../lib/errors.ts";
import { KB } from "../../lib/limits.ts";
import { logError } from "../../lib/log.ts";
import { projectName, WORKSPACE } from "../../names.ts";
import { type AuditLog, insertAuditLog } from "../../store/audit.ts";
import type { Store } from "../../store/store.ts";

const MAX_REQUEST_LENGTH = 16 * KB;

export interface AuditEntry {
  method: string;
  /** Undefined for a login, whose subject is the account. */
  user: string | undefined;
  agent?: string;
  subjects: { resource: string; project: string | undefined }[];
  /** Already without its secrets. */
  request: unknown;
  /** The request is never cut short. Otherwise a caller could pad a query to keep its text out of the log. */
  isKeptWhole?: boolean;
  /** Only its name and its usage are kept. */
  response?: unknown;
  error?: RailyardError;
  latencyMs: number;
  callerIp: string;
  userAgent: string;
}

function severityOf(error: RailyardError | undefined): AuditLog["severity"] {
  if (!error) return "INFO";
  return error.code === "internal" ? "ERROR" : "WARNING";
}

function requestText({ request, isKeptWhole }: AuditEntry): string {
  const text = JSON.stringify(request);
  if (isKeptWhole || text.length <= MAX_REQUEST_LENGTH) return text;
  return JSON.stringify({ cut: text.slice(0, MAX_REQUEST_LENGTH) });
}

function responseText({ response }: AuditEntry): string {
  const { name, usage } = (response ?? {}) as { name?: unknown; usage?: unknown };
  return (name ?? usage) === undefined ? "" : JSON.stringify({ name, usage });
}

/**
 * Writes one row for each project concerned. It does not throw: the operation has happened, and its caller must hear so.
 * False means that it failed.
 */
export async function recordAudit(store: Store, entry: AuditEntry): Promise<boolean> {
  const { method, error, latencyMs, callerIp, userAgent } = entry;
  try {
    const request = requestText(entry);
    const response = responseText(entry);
    for (const [project, subjects] of groupBy(entry.subjects, (subject) => subject.project)) {
      const { resource } = present(subjects[0]);
      await insertAuditLog(store, {
        parent: project === undefined ? WORKSPACE : projectName(project),
        user: entry.user ?? resource,
        agent: entry.agent,
        method,
        resource,
        severity: severityOf(error),
        request,
        response,
        errorCode: error?.code ?? "",
        errorMessage: error?.message.slice(0, 2000) ?? "",
        latencyMs,
        callerIp,
        userAgent: userAgent.slice(0, 300),
      });
    }
    return true;
  } catch (cause) {
    logError("audit entry lost", cause, {
      method,
      user: entry.user ?? "",
      resource: entry.subjects[0]?.resource ?? "",
    });
    return false;
  }
}
