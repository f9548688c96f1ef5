import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { type Relation, relationQuery, sortOptions, VIEW_QUERY_COLUMN } from "../base/relations.ts";

export interface MaterializedView extends Relation {
  kind: "materializedView";
  query: string;
  populated?: true;
}

const COLUMNS = `${VIEW_QUERY_COLUMN}, c.relispopulated AS populated`;

export const materializedViewReader: Reader<MaterializedView> = {
  query: (options) => relationQuery("materializedView", "'m'", COLUMNS, options),
  extraColumns: [],
  identify: ({ qualified }) => `MATERIALIZED VIEW ${qualified}`,
  complete: sortOptions,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TABLES"),
};
