import { and, eq, or, sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { issues } from "./schema/governance.ts";
import { first, type Store } from "./store.ts";

export type Issue = typeof issues.$inferSelect;

export const findIssue = (store: Store, key: { project: string; issue: string }): Promise<Issue | undefined> =>
  first(
    store
      .select()
      .from(issues)
      .where(and(eq(issues.projectId, key.project), eq(issues.id, Number(key.issue)))),
  );

export const insertIssue = async (store: Store, issue: typeof issues.$inferInsert): Promise<Issue> =>
  present(await first(store.insert(issues).values(issue).returning()));

export const updateIssue = async (
  store: Store,
  id: number,
  changes: Partial<Pick<Issue, "status" | "decisions">>,
): Promise<Issue> => present(await first(store.update(issues).set(changes).where(eq(issues.id, id)).returning()));

/** With `party`, only those that this user made or that are for them. */
export function listIssues(
  store: Store,
  projectId: string,
  party: string | undefined,
  request: PageRequest,
): Promise<Page<Issue>> {
  const concerns = party ? or(eq(issues.creator, party), sql`${issues.roleGrant} ->> 'user' = ${party}`) : undefined;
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
