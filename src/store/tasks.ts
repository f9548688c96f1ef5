import { and, eq, getTableColumns, gt, type SQL, sql } from "drizzle-orm";
import { chunked, present } from "../lib/collections.ts";
import { databases, projects } from "./schema/inventory.ts";
import { tasks } from "./schema/rollouts.ts";
import { isAnyOf, type Store } from "./store.ts";

export type Task = typeof tasks.$inferSelect & { database: { instanceId: string; name: string } };
export type NewTask = Omit<typeof tasks.$inferInsert, "clock">;

/**
 * Advances a project's clock, which locks its row. Every change to a task or run does this first. That gives one lock
 * order, an exact cap on running tasks, and clock values that commit in order, so a watcher's cursor misses nothing.
 */
export const advanceClockSql = (projectId: string): SQL =>
  sql`UPDATE ${projects} SET clock = clock + 1 WHERE id = ${projectId} RETURNING clock`;

export interface TaskTransaction {
  store: Store;
  clock: number;
}

export function withTaskTransaction<T>(
  store: Store,
  projectId: string,
  work: (transaction: TaskTransaction) => Promise<T>,
): Promise<T> {
  return store.transaction(async (transaction) => {
    const { rows } = await transaction.execute<{ clock: string }>(advanceClockSql(projectId));
    return work({ store: transaction, clock: Number(present(rows[0]).clock) });
  });
}

const selectTasks = (store: Store, where: SQL | undefined): Promise<Task[]> =>
  store
    .select({ ...getTableColumns(tasks), database: { instanceId: databases.instanceId, name: databases.name } })
    .from(tasks)
    .innerJoin(databases, eq(databases.id, tasks.databaseId))
    .where(where)
    .orderBy(tasks.id);

export const tasksOfPlan = (
  store: Store,
  planId: number,
  { after = 0, databaseId }: { after?: number; databaseId?: number } = {},
): Promise<Task[]> =>
  selectTasks(
    store,
    and(
      eq(tasks.planId, planId),
      gt(tasks.clock, after),
      databaseId === undefined ? undefined : eq(tasks.databaseId, databaseId),
    ),
  );

/** When a plan's tasks last changed, and whether any is queued or running. */
export async function readTaskActivity(store: Store, planId: number): Promise<{ clock: number; busy: boolean }> {
  const { rows } = await store.execute<{ clock: string | null; busy: boolean }>(sql`
    SELECT (SELECT max(clock) FROM tasks WHERE plan_id = ${planId}) AS clock,
      EXISTS (SELECT FROM tasks WHERE plan_id = ${planId} AND status IN ('PENDING', 'RUNNING')) AS busy`);
  return { clock: Number(rows[0]?.clock), busy: rows[0]?.busy === true };
}

export async function insertTasks({ store, clock }: TaskTransaction, added: NewTask[]): Promise<void> {
  for (const chunk of chunked(added, 1000)) {
    await store
      .insert(tasks)
      .values(chunk.map((task) => ({ ...task, clock })))
      .onConflictDoNothing();
  }
}

export async function updateTasks(
  { store, clock }: TaskTransaction,
  ids: number[],
  update: Partial<Pick<Task, "status" | "skippedReason" | "failure">>,
): Promise<void> {
  if (ids.length === 0) return;
  await store
    .update(tasks)
    .set({ ...update, clock, updatedAt: sql`now()` })
    .where(isAnyOf(tasks.id, ids));
}
