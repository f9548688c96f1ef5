import type { Dictionary, RelationEntry, SessionFacts } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { Masks } from "../../../reads/masking/masks.ts";
import { maskingFacts, type ReadPolicy } from "../../../reads/masking/policy.ts";
import type { Database } from "../../../store/databases.ts";
import type { ColumnRef } from "../rehearsal/observation.ts";

/** The masks of somebody who has no exemption. */
export const strictMasks = (policy: ReadPolicy, database: Database, dictionary: Dictionary, databaseOid = 0): Masks =>
  new Masks(policy, dictionary, { members: [], databaseOid, resource: maskingFacts(database) });

/** Says whether a column will be masked after the release. A new column can only be masked by a rule. */
export function maskedAfterwards(
  policy: ReadPolicy,
  database: Database,
  { dictionary, session }: { dictionary: Dictionary; session: SessionFacts },
): (column: ColumnRef) => boolean {
  const masks = strictMasks(policy, database, dictionary, session.databaseOid);
  let unusedOid = 0;
  return ({ schema, table, column, inTarget }) => {
    const known =
      inTarget && dictionary.find("relation", inTarget.table).find((relation) => relation.schema === inTarget.schema);
    const relation: RelationEntry = known ?? { oid: --unusedOid, schema, name: table, kind: "r", type: 0, owner: "" };
    return masks.of(relation, inTarget?.column ?? column) !== undefined;
  };
}
