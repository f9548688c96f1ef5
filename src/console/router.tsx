import {
  createRootRoute,
  createRoute,
  createRouter,
  lazyRouteComponent,
  type RouteComponent,
} from "@tanstack/react-router";
import { AiSettingsPage } from "./pages/ai-settings.tsx";
import { AuditPage } from "./pages/audit.tsx";
import { DatabasePage } from "./pages/database/database.tsx";
import { DatabasesPage } from "./pages/databases.tsx";
import { InstancePage } from "./pages/instance.tsx";
import { InstancesPage } from "./pages/instances.tsx";
import { IssuePage } from "./pages/issue.tsx";
import { IssuesPage } from "./pages/issues.tsx";
import { MembersPage } from "./pages/members.tsx";
import { ProjectSettingsPage } from "./pages/project-settings.tsx";
import { ProjectsPage } from "./pages/projects.tsx";
import { ReleasePage, ReleasesPage, SheetPage } from "./pages/releases.tsx";
import { RolloutPage } from "./pages/rollout/rollout.tsx";
import { RolloutsPage } from "./pages/rollouts.tsx";
import { TokensPage } from "./pages/tokens.tsx";
import { NotFound, Root } from "./shell/root.tsx";
import { Failure } from "./ui/states.tsx";

const PROJECT = "/projects/$project";
const PLAN = `${PROJECT}/plans/$plan`;
const DATABASE = "/instances/$instance/databases/$database";

/** A resource's page is at its name. The agent's `navigate` tool lists the pages that have a summary. */
const PAGES: [path: string, page: RouteComponent, summary?: string][] = [
  ["/", ProjectsPage, "The projects"],
  ["/projects", ProjectsPage],
  [PROJECT, RolloutsPage, "A project's rollouts"],
  [`${PROJECT}/releases`, ReleasesPage, "Its releases, by train"],
  [`${PROJECT}/releases/$release`, ReleasePage, "A release's files"],
  [`${PROJECT}/sheets/$sheet`, SheetPage, "A sheet's SQL"],
  [PLAN, RolloutPage],
  [`${PLAN}/planCheckRun`, RolloutPage, "A plan's check results"],
  [`${PLAN}/rollout`, RolloutPage, "A rollout's stages and tasks"],
  [`${PLAN}/rollout/stages/$stage`, RolloutPage],
  [`${PLAN}/rollout/stages/$stage/tasks/$task`, RolloutPage, "A task's files, log and failure"],
  [`${PLAN}/rollout/stages/$stage/tasks/$task/taskRuns/$run`, RolloutPage],
  [`${PROJECT}/databases`, DatabasesPage, "A project's databases"],
  [`${PROJECT}/databaseGroups/$group`, DatabasesPage],
  [`${PROJECT}/issues`, IssuesPage, "Its requests for approval"],
  [`${PROJECT}/issues/$issue`, IssuePage, "One request"],
  [`${PROJECT}/members`, MembersPage, "Its members and service accounts"],
  [`${PROJECT}/audit`, AuditPage, "Its audit log"],
  [`${PROJECT}/settings`, ProjectSettingsPage, "Its gates and webhooks"],
  [DATABASE, DatabasePage, "A database's schema and masking"],
  [`${DATABASE}/$tab`, DatabasePage, "Its revisions, changelogs or drift"],
  [`${DATABASE}/$tab/$entry`, DatabasePage],
  [
    "/sql",
    lazyRouteComponent(() => import("./pages/editor/editor.tsx"), "EditorPage"),
    "The SQL editor; ?database= takes a database's name",
  ],
  ["/instances", InstancesPage, "The PostgreSQL servers"],
  ["/instances/$instance", InstancePage, "A server's data sources and databases"],
  ["/settings/members", MembersPage, "The workspace's people and roles"],
  ["/settings/tokens", TokensPage, "The user's tokens for agents"],
  ["/settings/ai", AiSettingsPage, "The model provider, and what MCP may do"],
  ["/audit", AuditPage, "The workspace's audit log"],
];

const root = createRootRoute({ component: Root, notFoundComponent: NotFound });

export const router = createRouter({
  routeTree: root.addChildren(
    PAGES.map(([path, component, summary]) =>
      createRoute({ getParentRoute: () => root, path, component, staticData: { summary } }),
    ),
  ),
  defaultErrorComponent: ({ error }) => <Failure error={error} retry={() => location.reload()} />,
  // Values stay text, whatever they look like.
  parseSearch: (search) => Object.fromEntries(new URLSearchParams(search)),
  stringifySearch: (search) => `?${new URLSearchParams(search)}`.replace(/^\?$/, ""),
});
