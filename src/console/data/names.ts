import { names } from "../../names.ts";

/** The path of a resource's page. A name already has its `%` and `/` escaped, so they are not escaped again. */
export const pathOf = (name: string): string =>
  `/${encodeURI(name).replaceAll("%25", "%").replace(/[?#]/g, encodeURIComponent)}`;

export const idOf = (name: string): string =>
  names.database.within(name)?.database ?? name.slice(name.lastIndexOf("/") + 1);

export const projectOf = (name: string): string => name.split("/", 2).join("/");

export const editorPath = (database: string): string => `/sql?${new URLSearchParams({ database })}`;
