import { useParams } from "@tanstack/react-router";

type ParamName =
  | "project"
  | "release"
  | "sheet"
  | "plan"
  | "stage"
  | "task"
  | "run"
  | "group"
  | "issue"
  | "instance"
  | "database"
  | "tab"
  | "entry";

export type RouteParams = Partial<Record<ParamName, string>>;

export const useRouteParams = (): RouteParams => useParams({ strict: false });

/** Empty outside a project's pages. */
export function useProjectName(): string {
  const { project } = useRouteParams();
  return project ? `projects/${project}` : "";
}
