import { z } from "zod";
import { ERROR_NUMBER, type ErrorCode } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { listAuditLogs, type AuditLog as StoredAuditLog } from "../../store/audit.ts";
import { Duration, nameOf, paging, Timestamp, toDuration } from "../protocol/fields.ts";
import { byParent, operation } from "../protocol/operation.ts";

const AuditLog = z
  .object({
    name: z.string(),
    createTime: Timestamp,
    user: z.string(),
    agent: z.string().describe("The agent that acted for the user, if any."),
    method: z.string(),
    severity: z.enum(["INFO", "WARNING", "ERROR"]),
    resource: z.string(),
    request: z.string().describe("JSON, without secrets and file contents."),
    response: z.string().describe("JSON, with the name of what was made, or the tokens that a model used."),
    status: z
      .object({ code: z.int(), message: z.string() })
      .optional()
      .describe("A google.rpc.Status, if the call failed."),
    latency: Duration,
    requestMetadata: z.object({ callerIp: z.string(), callerSuppliedUserAgent: z.string() }),
  })
  .meta({ id: "AuditLog" });

const toAuditLog = (log: StoredAuditLog): z.infer<typeof AuditLog> => ({
  ...log,
  name: `${log.parent}/auditLogs/${log.id}`,
  createTime: log.createdAt.toISOString(),
  status: log.errorCode ? { code: ERROR_NUMBER[log.errorCode as ErrorCode], message: log.errorMessage } : undefined,
  latency: toDuration(log.latencyMs),
  requestMetadata: { callerIp: log.callerIp, callerSuppliedUserAgent: log.userAgent },
});

export const AuditLogService = {
  SearchAuditLogs: operation({
    summary:
      "Changes, logins and refusals in a project or, for the workspace, everywhere. Filter on method, user, agent, resource, severity and create_time.",
    input: z.object({ parent: nameOf(names.project, names.workspace), ...paging(5000) }),
    output: z.object({ auditLogs: z.array(AuditLog), nextPageToken: z.string() }),
    permission: "bb.auditLogs.search",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const parent = names.project.regex.test(request.parent) ? request.parent : undefined;
      const { rows, nextPageToken } = await listAuditLogs(store, parent, request);
      return { auditLogs: rows.map(toAuditLog), nextPageToken };
    },
  }),
};
