const SEE_PROJECT = [
  "bb.projects.get",
  "bb.databases.get",
  "bb.databases.getSchema",
  "bb.databases.list",
  "bb.databaseGroups.get",
] as const;

const SEE_CHANGES = [
  "bb.projects.getIamPolicy",
  "bb.sheets.get",
  "bb.releases.get",
  "bb.plans.get",
  "bb.rollouts.get",
  "bb.taskRuns.list",
  "bb.revisions.get",
  "bb.changelogs.get",
  "bb.issues.get",
] as const;

const PROPOSE_CHANGES = [
  "bb.databases.sync",
  "bb.databases.diffSchema",
  "bb.sheets.create",
  "bb.releases.create",
  "bb.releases.check",
  "bb.planCheckRuns.run",
  "bb.issues.create",
  "bb.plans.create",
  "bb.plans.update",
  "bb.rollouts.create",
] as const;

const RUN_CHANGES = [
  "bb.databases.diffSchema",
  "bb.rollouts.create",
  "bb.planCheckRuns.run",
  "bb.issues.create",
  "bb.taskRuns.create",
  "bb.revisions.create",
] as const;

const OWN_PROJECT = [
  "bb.projects.update",
  "bb.projects.delete",
  "bb.projects.setIamPolicy",
  "bb.serviceAccounts.get",
  "bb.serviceAccounts.update",
  "bb.databases.update",
  "bb.databaseGroups.update",
  "bb.releases.import",
  "bb.releases.delete",
  "bb.revisions.delete",
  "bb.auditLogs.search",
  "bb.issues.approve",
  "bb.databaseCatalogs.update",
  "bb.policies.get",
  "bb.policies.update",
] as const;

const READ_ROWS = ["bb.sql.select"] as const;

const SEE_WORKSPACE = ["bb.users.get", "bb.workspaces.getIamPolicy"] as const;

const RUN_FLEET = [
  "bb.projects.create",
  "bb.projects.list",
  "bb.instances.get",
  "bb.instances.update",
  "bb.instances.sync",
  "bb.settings.set",
] as const;

const GRANT_ACCESS = ["bb.users.update", "bb.workspaces.setIamPolicy"] as const;

const IN_PROJECT = [...SEE_PROJECT, ...SEE_CHANGES, ...PROPOSE_CHANGES, ...RUN_CHANGES, ...OWN_PROJECT, ...READ_ROWS];
const EVERYTHING = [...IN_PROJECT, ...SEE_WORKSPACE, ...RUN_FLEET, ...GRANT_ACCESS];

export type Permission = (typeof EVERYTHING)[number];

export interface Role {
  title: string;
  /** A project's role may also be bound on the workspace, where it holds in every project. */
  level: "workspace" | "project";
  permissions: ReadonlySet<Permission>;
}

const role = (title: string, level: Role["level"], ...groups: (readonly Permission[])[]): Role => ({
  title,
  level,
  permissions: new Set(groups.flat()),
});

export const WORKSPACE_ADMIN = "roles/workspaceAdmin";
export const PROJECT_OWNER = "roles/projectOwner";

export const ROLES: ReadonlyMap<string, Role> = new Map([
  [WORKSPACE_ADMIN, role("Workspace admin", "workspace", EVERYTHING)],
  ["roles/workspaceDBA", role("Workspace DBA", "workspace", IN_PROJECT, SEE_WORKSPACE, RUN_FLEET)],
  ["roles/workspaceMember", role("Workspace member", "workspace", SEE_WORKSPACE)],
  [PROJECT_OWNER, role("Project owner", "project", IN_PROJECT)],
  ["roles/projectDeveloper", role("Project developer", "project", SEE_PROJECT, SEE_CHANGES, PROPOSE_CHANGES)],
  ["roles/projectReleaser", role("Project releaser", "project", SEE_PROJECT, SEE_CHANGES, RUN_CHANGES)],
  ["roles/projectViewer", role("Project viewer", "project", SEE_PROJECT, SEE_CHANGES)],
  [
    "roles/gitopsServiceAgent",
    role("GitOps service agent", "project", SEE_PROJECT, SEE_CHANGES, PROPOSE_CHANGES, RUN_CHANGES),
  ],
  ["roles/sqlEditorUser", role("SQL editor user", "project", SEE_PROJECT, READ_ROWS)],
  ["roles/sqlEditorReadUser", role("SQL editor read user", "project", SEE_PROJECT, READ_ROWS)],
]);
