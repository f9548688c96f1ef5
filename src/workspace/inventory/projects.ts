import { created, found, invalid, notReady } from "../../lib/errors.ts";
import { listed } from "../../lib/words.ts";
import { DEFAULT_PROJECT, databaseName, projectName } from "../../names.ts";
import { liveDatabases } from "../../store/databases.ts";
import { writeIamPolicy } from "../../store/iam-policies.ts";
import { findProject, insertProject, type Project, type ProjectUpdate, updateProject } from "../../store/projects.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, memberOf } from "../access/caller.ts";
import { PROJECT_OWNER } from "../access/roles.ts";

export const getProject = async (store: Store, id: string): Promise<Project> =>
  found(await findProject(store, id), projectName(id));

/** A project that things can be added to. */
export async function getActiveProject(store: Store, id: string): Promise<Project> {
  const project = await getProject(store, id);
  if (project.deleted) throw notReady(`${projectName(id)} is deleted. Restore it with ProjectService/UndeleteProject.`);
  return project;
}

export function createProject(store: Store, owner: Caller, id: string, settings: ProjectUpdate): Promise<Project> {
  if (/^default(-|$)/.test(id)) throw invalid("projectId: default and default-* are reserved. Choose another ID.");
  return store.transaction(async (transaction) => {
    const inserted = await insertProject(transaction, { ...settings, id, title: settings.title || id });
    const project = created(inserted, projectName(id));
    await writeIamPolicy(transaction, projectName(id), [{ role: PROJECT_OWNER, members: [memberOf(owner.account)] }]);
    return project;
  });
}

export async function deleteProject(store: Store, id: string): Promise<void> {
  if (id === DEFAULT_PROJECT) throw invalid("The default project holds newly found databases, and cannot be deleted.");
  const databases = await liveDatabases(store, { projectId: id });
  if (databases.length > 0) {
    throw notReady(
      `${projectName(id)} still has ${listed(databases.map(databaseName))}. Move them to another project first.`,
    );
  }
  found(await updateProject(store, id, { deleted: true }), projectName(id));
}
