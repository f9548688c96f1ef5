import { useParams } from "@tanstack/react-router";
import { names } from "../../names.ts";

/** A name has escaped `%` and `/` already. */
export const pathOf = (name: string): string =>
  `/${encodeURI(name).replaceAll("%25", "%").replace(/[?#]/g, encodeURIComponent)}`;

export const idOf = (name: string): string =>
  names.database.within(name)?.database ?? name.slice(name.lastIndexOf("/") + 1);

export const projectOf = (name: string): string => name.split("/", 2).join("/");

export const editorPath = (database: string): string => `/sql?${new URLSearchParams({ database })}`;

export type Parameters = Partial<
  Record<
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
    | "entry",
    string
  >
>;

export const useRoute = (): Parameters => useParams({ strict: false });

/** Empty outside a project's pages. */
export function useProject(): string {
  const { project } = useRoute();
  return project ? `projects/${project}` : "";
}
