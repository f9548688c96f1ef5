import { integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { databaseId } from "./inventory.ts";

/** Settings, policies and the databases' column settings, each under its name in the API. */
export const documents = pgTable("documents", { name: text().primaryKey(), value: jsonb().notNull() });

/** A cache, like `catalogs`. */
export const dictionaries = pgTable("dictionaries", {
  databaseId: databaseId().primaryKey(),
  format: integer().notNull(),
  digest: text().notNull(),
  /** JSON, gzipped, in base64. */
  content: text().notNull(),
});
