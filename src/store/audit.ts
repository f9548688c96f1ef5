import { eq } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { auditLogs } from "./schema/access.ts";
import type { Store } from "./store.ts";

export type AuditLog = typeof auditLogs.$inferSelect;

export async function insertAuditLog(store: Store, entry: typeof auditLogs.$inferInsert): Promise<void> {
  await store.insert(auditLogs).values(entry);
}

/** With no `parent`, the entries of the workspace and of every project. */
export function listAuditLogs(store: Store, parent: string | undefined, request: PageRequest): Promise<Page<AuditLog>> {
  return listTable(store, auditLogs, request, {
    orders: { create_time: [auditLogs.id] },
    defaultOrder: "create_time desc",
    fields: {
      method: textField(auditLogs.method),
      severity: textField(auditLogs.severity),
      user: textField(auditLogs.user),
      agent: textField(auditLogs.agent),
      resource: textField(auditLogs.resource),
      create_time: { type: "time", value: auditLogs.createdAt },
    },
    where: parent === undefined ? undefined : eq(auditLogs.parent, parent),
  });
}
