import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { type Relation, relationQuery, sortOptions, VIEW_QUERY_COLUMN } from "../base/relations.ts";

export interface View extends Relation {
  kind: "view";
  query: string;
}

export const viewReader: Reader<View> = {
  query: (options) => relationQuery("view", "'v'", VIEW_QUERY_COLUMN, options),
  extraColumns: [],
  identify: ({ qualified }) => `VIEW ${qualified}`,
  complete: sortOptions,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TABLES"),
};
