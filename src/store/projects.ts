import { and, eq, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { projects } from "./schema/inventory.ts";
import { first, isAnyOf, type Store } from "./store.ts";

export type Project = typeof projects.$inferSelect;
export type ProjectUpdate = Partial<Omit<Project, "id" | "clock" | "createdAt">>;

export const findProject = (store: Store, id: string): Promise<Project | undefined> =>
  first(store.select().from(projects).where(eq(projects.id, id)));

export const insertProject = (store: Store, project: typeof projects.$inferInsert): Promise<Project | undefined> =>
  first(store.insert(projects).values(project).onConflictDoNothing().returning());

export const updateProject = (store: Store, id: string, update: ProjectUpdate): Promise<Project | undefined> =>
  first(store.update(projects).set(update).where(eq(projects.id, id)).returning());

/** With no `ids`, every project. */
export function listProjects(
  store: Store,
  ids: string[] | undefined,
  request: PageRequest & { showDeleted: boolean },
): Promise<Page<Project>> {
  return listTable(store, projects, request, {
    orders: { resource_id: [projects.id], title: [projects.title, projects.id] },
    defaultOrder: "resource_id",
    fields: {
      name: textField(projects.title),
      resource_id: textField(projects.id),
      labels: { type: "labels", value: projects.labels },
      exclude_default: { type: "boolean", value: sql`${projects.id} <> 'default'` },
    },
    where: and(ids && isAnyOf(projects.id, ids), request.showDeleted ? undefined : eq(projects.deleted, false)),
  });
}
