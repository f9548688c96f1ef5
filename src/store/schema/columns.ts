import { bigint, jsonb, timestamp } from "drizzle-orm/pg-core";

export const serialId = () => bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity({ startWith: 101 });
export const reference = () => bigint({ mode: "number" });
export const instant = () => timestamp({ withTimezone: true });
export const now = () => instant().notNull().defaultNow();
export const labels = () => jsonb().$type<Record<string, string>>().notNull().default({});
