import type { IndexTraits } from "../../../postgres/catalog/base/indexes.ts";
import { attachedTo, dependentsOf, find, keysOf, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Index } from "../../../postgres/catalog/kinds/index.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { type BuildContext, linkId } from "../model/diff.ts";
import { columnKeysOf } from "./columns.ts";
import { isStockName } from "./generated-names.ts";
import { type IndexHolder, isPartitioned } from "./indexes.ts";

/**
 * CREATE INDEX on a partitioned table adopts a matching index of each partition, or builds one. That is wrong for an
 * index that is to stay incomplete, and a guess when the table has two alike.
 */
export function needsExplicitAttach(catalog: Catalog, index: Index): boolean {
  if (!isPartitioned(catalog, index.parent)) return false;
  const withoutOptions = ({ body }: IndexTraits): string | undefined => body?.replace(/ WITH \(.*?\)/, "");
  const isTwin = (other: IndexHolder): boolean =>
    other !== index &&
    withoutOptions(other) === withoutOptions(index) &&
    (other.kind === "constraint" || other.unique) === index.unique;
  return index.invalid === true || partsOf(catalog, index.parent, "index", "constraint").some(isTwin);
}

/** What an index or a key must wait for, so that each partition's index ends up under the declared parent index. */
export function indexNeeds(holder: IndexHolder, { diff: { to }, declared }: BuildContext): string[] {
  if (holder.body === undefined) return [];
  const attachesExplicitly = is(holder, "index") && needsExplicitAttach(declared, holder);
  // CREATE INDEX on a partitioned table adopts its partitions' indexes, so they come first. ATTACH PARTITION does too.
  const needs = keysOf(attachedTo(attachesExplicitly ? declared : to, holder.key));

  // ATTACH PARTITION does not take a primary key for a unique one, as adding the parent's key does.
  const adoptsOtherType = attachedTo(declared, holder.key).some(
    (child) => is(child, "constraint") && is(holder, "constraint") && child.type !== holder.type,
  );
  if (attachesExplicitly || adoptsOtherType)
    for (const child of dependentsOf(declared, holder.parent)) needs.push(linkId(child.key));

  // The older of two that fit is adopted, so the one that stays on its own comes afterwards.
  if (!find(declared, holder.key, "index", "constraint")?.attachedTo) {
    for (const twin of partsOf(declared, holder.parent, "index", "constraint"))
      if (twin.attachedTo && twin.body === holder.body) needs.push(twin.attachedTo, linkId(holder.parent));
  }
  if (holder.replicaIdentity) needs.push(...columnKeysOf(to, holder.parent));
  return needs;
}

/** Whether PostgreSQL gives a partition exactly this index from its parent's, so that an export need not write it. */
export function isImpliedByParent(catalog: Catalog, holder: IndexHolder): boolean {
  const parentIndex = find(catalog, holder.attachedTo, "index", "constraint");
  const table = catalog.objects.get(holder.parent);
  if (!parentIndex || !table || parentIndex.body !== holder.body || parentIndex.kind !== holder.kind) return false;
  if (is(parentIndex, "index") && needsExplicitAttach(catalog, parentIndex)) return false;
  if (is(parentIndex, "constraint") && is(holder, "constraint") && parentIndex.type !== holder.type) return false;

  const siblings = partsOf(catalog, holder.parent, holder.kind).filter((other) => other !== holder);
  // The parent would adopt a twin that is written, instead of making this one.
  if (siblings.some(({ body }) => body === holder.body)) return false;
  if (is(holder, "constraint") && holder.type === "PRIMARY KEY") return isStockName(holder.name, table.name, "pkey");
  // Two indexes of the parent on the same columns would want the same name.
  if (!holder.columnNames || siblings.some(({ columnNames }) => String(columnNames) === String(holder.columnNames)))
    return false;
  return isStockName(holder.name, table.name, ...holder.columnNames, stockSuffix(holder));
}

function stockSuffix(holder: IndexHolder): string {
  if (is(holder, "index")) return "idx";
  return holder.type === "UNIQUE" ? "key" : "excl";
}
