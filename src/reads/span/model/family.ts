import { getOrCreate, groupBy } from "../../../lib/collections.ts";
import type { Dictionary, LinkEntry, RelationEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";

type Member = LinkEntry["child"];
type Neighbours = Record<"parents" | "children", Map<number, LinkEntry[]>>;

const indexes = new WeakMap<readonly LinkEntry[], Neighbours>();

function relatedTables(dictionary: Dictionary, table: RelationEntry, { downwards }: { downwards: boolean }): Member[] {
  if (!table.hasFamily) return [table];
  const links = dictionary.find("link", "");
  const index = getOrCreate(indexes, links, () => ({
    parents: groupBy(links, ({ child }) => child.oid),
    children: groupBy(links, ({ parent }) => parent.oid),
  }));
  const members = new Map<number, Member>([[table.oid, table]]);
  // The loop also visits the members that it adds.
  for (const oid of members.keys()) {
    for (const { parent } of index.parents.get(oid) ?? []) members.set(parent.oid, parent);
    if (!downwards) continue;
    for (const { child } of index.children.get(oid) ?? []) members.set(child.oid, child);
  }
  return [...members.values()];
}

/** The table, and all that are tied to it by partitioning or inheritance, however distantly. */
export const familyOf = (dictionary: Dictionary, table: RelationEntry): Member[] =>
  relatedTables(dictionary, table, { downwards: true });

export const entryOf = (dictionary: Dictionary, { name, oid }: Member): RelationEntry | undefined =>
  dictionary.find("relation", name).find((relation) => relation.oid === oid);

export const ancestorsOf = (dictionary: Dictionary, table: RelationEntry): RelationEntry[] =>
  relatedTables(dictionary, table, { downwards: false })
    .slice(1)
    .map((member) => entryOf(dictionary, member))
    .filter((entry) => entry !== undefined);
