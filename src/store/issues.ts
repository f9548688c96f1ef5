import { and, eq, or, sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { issueComments, issues } from "./schema/issues.ts";
import { first, isAnyOf, type Store } from "./store.ts";

export type Issue = typeof issues.$inferSelect;

export const findIssue = (store: Store, key: { project: string; issue: string }): Promise<Issue | undefined> =>
  first(
    store
      .select()
      .from(issues)
      .where(and(eq(issues.projectId, key.project), eq(issues.id, Number(key.issue)))),
  );

export const findIssueOfPlan = (store: Store, planId: number): Promise<Issue | undefined> =>
  first(store.select().from(issues).where(eq(issues.planId, planId)));

export const issuesOfPlans = (store: Store, planIds: number[]): Promise<Issue[]> =>
  store.select().from(issues).where(isAnyOf(issues.planId, planIds));

/** A plan's issue is done when the tasks of every database that it asked about are done or skipped. */
export async function closeRolledOutIssues(
  store: Store,
  projectId: string,
  of: { planId: number } | { databaseId: number },
): Promise<void> {
  const ownTask = sql`SELECT FROM tasks WHERE plan_id = issues.plan_id`;
  const isConcerned =
    "planId" in of ? sql`plan_id = ${of.planId}` : sql`EXISTS (${ownTask} AND database_id = ${of.databaseId})`;
  await store.execute(sql`
    UPDATE issues SET status = 'DONE' WHERE project_id = ${projectId} AND status = 'OPEN' AND ${isConcerned}
      AND NOT EXISTS (${ownTask} AND status NOT IN ('DONE', 'SKIPPED'))
      AND NOT EXISTS (
        SELECT FROM jsonb_array_elements(change -> 'targets') target
        WHERE NOT EXISTS (${ownTask} AND database_id = (target ->> 'databaseId')::int8))`);
}

export const insertIssue = async (store: Store, issue: typeof issues.$inferInsert): Promise<Issue> =>
  present(await first(store.insert(issues).values(issue).returning()));

export const updateIssue = async (
  store: Store,
  id: number,
  update: Partial<Pick<Issue, "status" | "decisions" | "change">>,
): Promise<Issue> => present(await first(store.update(issues).set(update).where(eq(issues.id, id)).returning()));

/** With a `participant`, only the issues that this user made, or that would grant them a role. */
export function listIssues(
  store: Store,
  projectId: string,
  participant: string | undefined,
  request: PageRequest,
): Promise<Page<Issue>> {
  const concerns = participant
    ? or(eq(issues.creator, participant), sql`${issues.roleGrant} ->> 'user' = ${participant}`)
    : undefined;
  return listTable(store, issues, request, {
    orders: { create_time: [issues.id] },
    defaultOrder: "create_time desc",
    fields: {
      creator: textField(issues.creator),
      status: textField(issues.status),
      type: textField(issues.type),
      title: textField(issues.title),
    },
    where: and(eq(issues.projectId, projectId), concerns),
  });
}

export type IssueComment = typeof issueComments.$inferSelect;

export const insertComment = async (store: Store, comment: typeof issueComments.$inferInsert): Promise<IssueComment> =>
  present(await first(store.insert(issueComments).values(comment).returning()));

export const listComments = (store: Store, issueId: number, request: PageRequest): Promise<Page<IssueComment>> =>
  listTable(store, issueComments, request, {
    orders: { create_time: [issueComments.id] },
    defaultOrder: "create_time asc",
    fields: { creator: textField(issueComments.creator) },
    where: eq(issueComments.issueId, issueId),
  });
