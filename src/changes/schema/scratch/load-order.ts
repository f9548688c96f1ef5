import { dependenciesFirst, groupBy } from "../../../lib/collections.ts";
import type { Declared } from "../files/declared.ts";
import type { LoadUnit } from "../files/units.ts";

/** Declared partitions may form a cycle. */
const MAX_PARTITION_DEPTH = 100;

const isRoutine = ({ sql }: LoadUnit): boolean => /^create\s+(function|procedure|aggregate)\b/i.test(sql);

/** Saves the loader tries: what a statement names comes before it, and a partition's index before its parent's. */
export function inLikelyOrder({ units, parents, partitioned }: Declared): LoadUnit[] {
  const creators = groupBy(units, ({ creates }) => creates);
  const creatorsOfMentioned = ({ mentions = [] }: LoadUnit): LoadUnit[] =>
    mentions.flatMap((name) => creators.get(name) ?? []);
  // All overloads of a function must be there before a view picks one.
  const routinesFirst = units.toSorted((a, b) => Number(isRoutine(b)) - Number(isRoutine(a)));
  const ordered = dependenciesFirst(routinesFirst, creatorsOfMentioned);

  function depthOf(table: string | undefined): number {
    let depth = 0;
    for (let parent = parents.get(table ?? ""); parent && depth < MAX_PARTITION_DEPTH; parent = parents.get(parent))
      depth++;
    return depth;
  }
  const isParentIndex = ({ indexOf }: LoadUnit): boolean => indexOf !== undefined && partitioned.has(indexOf);
  const deepestFirst = ordered.filter(isParentIndex).sort((a, b) => depthOf(b.indexOf) - depthOf(a.indexOf));
  return [
    ...ordered.filter((unit) => !isParentIndex(unit)),
    ...deepestFirst.map((unit): LoadUnit => ({ ...unit, phase: "parentIndex" })),
  ];
}
