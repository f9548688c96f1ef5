import { sql } from "drizzle-orm";
import { index, integer, jsonb, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { instant, now, reference, serialId } from "./columns.ts";
import { projectId } from "./inventory.ts";
import { plans, taskRuns } from "./rollouts.ts";

export const NOTIFICATION_TYPES = ["PIPELINE_COMPLETED", "PIPELINE_FAILED"] as const;
export type NotificationType = (typeof NOTIFICATION_TYPES)[number];

export const webhooks = pgTable(
  "webhooks",
  {
    id: serialId(),
    projectId: projectId(),
    title: text().notNull(),
    /** Of the URL, the part that is no secret. */
    host: text().notNull(),
    sealedUrl: text().notNull(),
    sealedSecret: text().notNull(),
    types: jsonb().$type<NotificationType[]>().notNull(),
    /** The server's address when it was added, for links. */
    origin: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("webhooks_project").on(table.projectId)],
);

/**
 * An outbox: a row is inserted in the transaction that ends a task, if its project has webhooks. The courier deletes it
 * when it decides which deliveries to queue.
 */
export const pendingNotifications = pgTable(
  "rollout_news",
  {
    id: serialId(),
    projectId: projectId(),
    planId: reference()
      .notNull()
      .references(() => plans.id),
    failedRunId: reference().references(() => taskRuns.id),
  },
  (table) => [index("rollout_news_plan").on(table.projectId, table.planId)],
);

export const deliveries = pgTable(
  "webhook_deliveries",
  {
    id: serialId(),
    /** The same at every try, so that a receiver can tell a repeat. */
    messageId: uuid().notNull().defaultRandom(),
    webhookId: reference()
      .notNull()
      .references(() => webhooks.id, { onDelete: "cascade" }),
    body: text().notNull(),
    status: text().$type<"PENDING" | "DELIVERED" | "FAILED">().notNull().default("PENDING"),
    attempts: integer().notNull().default(0),
    /** Why the last try failed. */
    error: text().notNull().default(""),
    dueAt: instant().notNull().defaultNow(),
    createdAt: now(),
  },
  (table) => [
    index("webhook_deliveries_webhook").on(table.webhookId, table.id),
    index("webhook_deliveries_due").on(table.dueAt).where(sql`status = 'PENDING'`),
  ],
);
