import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest, type WithCursor } from "./paging.ts";
import { plans } from "./schema/rollouts.ts";
import { first, type Store } from "./store.ts";

export type Plan = typeof plans.$inferSelect;

export interface PlanKey {
  project: string;
  plan: string;
}

export const findPlan = (store: Store, { project, plan }: PlanKey): Promise<Plan | undefined> =>
  first(
    store
      .select()
      .from(plans)
      .where(and(eq(plans.projectId, project), eq(plans.id, Number(plan)))),
  );

export const findPlanByRequest = (store: Store, projectId: string, requestId: string): Promise<Plan | undefined> =>
  first(
    store
      .select()
      .from(plans)
      .where(and(eq(plans.projectId, projectId), eq(plans.requestId, requestId))),
  );

/** Returns nothing when the request ID is taken. */
export const insertPlan = (store: Store, plan: typeof plans.$inferInsert): Promise<Plan | undefined> =>
  first(store.insert(plans).values(plan).onConflictDoNothing().returning());

export const updatePlan = (
  store: Store,
  id: number,
  update: Partial<Pick<Plan, "title" | "description">>,
): Promise<Plan | undefined> => first(store.update(plans).set(update).where(eq(plans.id, id)).returning());

/** Returns nothing when the plan has a rollout already. */
export const markRolloutCreated = (store: Store, id: number): Promise<Plan | undefined> =>
  first(
    store
      .update(plans)
      .set({ rolloutCreatedAt: sql`now()` })
      .where(and(eq(plans.id, id), isNull(plans.rolloutCreatedAt)))
      .returning(),
  );

export function listPlans(
  store: Store,
  { projectId, withRollout }: { projectId: string; withRollout?: true },
  request: PageRequest,
): Promise<Page<WithCursor<Plan>>> {
  return listTable(store, plans, request, {
    orders: { create_time: [plans.id] },
    defaultOrder: "create_time desc",
    fields: {
      title: textField(plans.title),
      creator: textField(plans.creator),
      create_time: { type: "time", value: plans.createdAt },
      has_rollout: { type: "boolean", value: isNotNull(plans.rolloutCreatedAt) },
    },
    where: and(eq(plans.projectId, projectId), withRollout && isNotNull(plans.rolloutCreatedAt)),
  });
}
