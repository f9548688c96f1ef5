import { index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { now, serialId } from "./columns.ts";
import { databaseId, instances, projectId } from "./inventory.ts";

/** A cache of each database's last sync. A row in another format is ignored, so the format may change freely. */
export const catalogs = pgTable("catalogs", {
  databaseId: databaseId().primaryKey(),
  format: integer().notNull(),
  /** JSON, gzipped, in base64. */
  content: text().notNull(),
  createdAt: now(),
});

/** A cache, like `catalogs`. */
export const dictionaries = pgTable("dictionaries", {
  databaseId: databaseId().primaryKey(),
  format: integer().notNull(),
  digest: text().notNull(),
  /** JSON, gzipped, in base64. */
  content: text().notNull(),
});

/** Schemas as SQL. Databases that are alike share one row. */
export const snapshots = pgTable("snapshots", {
  sha256: text().primaryKey(),
  size: integer().notNull(),
  content: text().notNull(),
});

export const changelogs = pgTable(
  "changelogs",
  {
    id: serialId(),
    databaseId: databaseId(),
    status: text().$type<"DONE" | "FAILED">().notNull(),
    /** The schema afterwards, unless it could not be read. */
    snapshot: text().references(() => snapshots.sha256),
    /** The ignore patterns of the last declarative rollout, which drift honours. */
    ignore: jsonb().$type<string[]>().notNull(),
    /** Empty for the entry that records the schema before the first run. */
    taskRun: text().notNull(),
    planTitle: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("changelogs_database").on(table.databaseId, table.id)],
);

/** A sandbox that may exist on an instance. The row is inserted before it is made, and deleted after it is dropped. */
export const scratchLeases = pgTable("scratch_leases", {
  name: text().primaryKey(),
  instanceId: text()
    .notNull()
    .references(() => instances.id),
  /** The database whose runner drops it if it is left behind. */
  databaseId: databaseId(),
  createdAt: now(),
});

/** A cache of proven migrations, by the schema that they start from and the files that they lead to. */
export const proofs = pgTable(
  "proofs",
  { projectId: projectId(), key: text().notNull(), plan: jsonb().notNull(), createdAt: now() },
  (table) => [primaryKey({ name: "proofs_pkey", columns: [table.projectId, table.key] })],
);
