import { jsonb, pgTable, text } from "drizzle-orm/pg-core";

/** Settings, policies and the databases' column settings, each under its name in the API. */
export const documents = pgTable("documents", { name: text().primaryKey(), value: jsonb().notNull() });
