import { and, eq, getTableColumns, gt, sql } from "drizzle-orm";
import { databases } from "./schema/inventory.ts";
import { planChecks } from "./schema/review.ts";
import { isAnyOf, type Store } from "./store.ts";

export type PlanCheck = typeof planChecks.$inferSelect;
export type CheckSummary = Pick<PlanCheck, "databaseId" | "risk" | "error" | "planDigest">;

export async function writePlanCheck(store: Store, check: Omit<PlanCheck, "checkedAt">): Promise<void> {
  await store
    .insert(planChecks)
    .values(check)
    .onConflictDoUpdate({
      target: [planChecks.planId, planChecks.databaseId],
      set: { ...check, checkedAt: sql`now()` },
    });
}

export async function summarizeChecks(
  store: Store,
  planId: number,
  databaseIds?: number[],
): Promise<Map<number, CheckSummary>> {
  const { databaseId, risk, error, planDigest } = planChecks;
  const rows = await store
    .select({ databaseId, risk, error, planDigest })
    .from(planChecks)
    .where(and(eq(planChecks.planId, planId), databaseIds && isAnyOf(databaseId, databaseIds)));
  return new Map(rows.map((row) => [row.databaseId, row]));
}

export const listPlanChecks = (
  store: Store,
  planId: number,
  { after, limit }: { after: number; limit: number },
): Promise<(PlanCheck & { database: { instanceId: string; name: string } })[]> =>
  store
    .select({ ...getTableColumns(planChecks), database: { instanceId: databases.instanceId, name: databases.name } })
    .from(planChecks)
    .innerJoin(databases, eq(databases.id, planChecks.databaseId))
    .where(and(eq(planChecks.planId, planId), gt(planChecks.databaseId, after)))
    .orderBy(planChecks.databaseId)
    .limit(limit);
