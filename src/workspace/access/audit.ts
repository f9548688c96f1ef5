import { groupBy, present } from "../../lib/collections.ts";
import type { RailyardError } from "../../lib/errors.ts";
import { KB } from "../../lib/limits.ts";
import { logError } from "../../lib/log.ts";
import { projectName, WORKSPACE } from "../../names.ts";
import { insertAuditLog } from "../../store/audit.ts";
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
  /** Padding must not be able to push a query's text out of its entry. */
  isKeptWhole?: boolean;
  /** Only its name and its usage are kept. */
  response?: unknown;
  error?: RailyardError;
  latencyMs: number;
  callerIp: string;
  userAgent: string;
}

/**
 * Writes one row for each project concerned. It does not throw: the operation has happened, and its caller must hear so.
 * False means that it failed.
 */
export async function recordAudit(store: Store, entry: AuditEntry): Promise<boolean> {
  const { method, error, response, latencyMs, callerIp, userAgent } = entry;
  const request = JSON.stringify(entry.request);
  const { name, usage } = (response ?? {}) as { name?: unknown; usage?: unknown };
  try {
    for (const [project, subjects] of groupBy(entry.subjects, (subject) => subject.project)) {
      const { resource } = present(subjects[0]);
      await insertAuditLog(store, {
        parent: project === undefined ? WORKSPACE : projectName(project),
        user: entry.user ?? resource,
        agent: entry.agent,
        method,
        resource,
        severity: !error ? "INFO" : error.code === "internal" ? "ERROR" : "WARNING",
        request:
          request.length > MAX_REQUEST_LENGTH && !entry.isKeptWhole
            ? JSON.stringify({ cut: request.slice(0, MAX_REQUEST_LENGTH) })
            : request,
        response: (name ?? usage) === undefined ? "" : JSON.stringify({ name, usage }),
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
