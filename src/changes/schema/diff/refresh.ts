import { dependenciesFirst } from "../../../lib/collections.ts";
import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { allOf, dependentsOf, find, keysOf, reachable } from "../../../postgres/catalog/graph.ts";
import type { MaterializedView } from "../../../postgres/catalog/kinds/materialized-view.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";
import type { Diff } from "../model/diff.ts";
import { blocksAll, type Statement } from "../model/statement.ts";

/** New materialized views are filled last: their queries may call functions whose needs PostgreSQL does not record. */
export function refreshMaterializedViews({ from, to, created }: Diff): Statement[] {
  const views = allOf(to, "materializedView");
  const staysEmpty = (view: MaterializedView): boolean => !(find(from, view.key, "materializedView") ?? view).populated;
  const readersOf = (key: Key): Key[] =>
    keysOf(dependentsOf(to, key).filter((reader) => is(reader, "view", "materializedView")));
  const unfillable = reachable(keysOf(views.filter(staysEmpty)), readersOf);

  const sourcesOf = ({ dependsOn = [] }: DatabaseObject): DatabaseObject[] =>
    dependsOn
      .map((key) => find(to, key, "view", "materializedView", "function"))
      .filter((source) => source !== undefined);
  function refresh({ key }: DatabaseObject): Statement {
    const filling: Statement = { sql: `REFRESH ${key}`, inScratch: "" };
    if (from.objects.has(key)) filling.hazards = blocksAll(nameIn(key), "it is filled");
    return filling;
  }
  return dependenciesFirst<DatabaseObject>(views, sourcesOf)
    .filter((view) => is(view, "materializedView") && created.has(view.key) && !unfillable.has(view.key))
    .map(refresh);
}
