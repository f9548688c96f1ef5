import type { AlterTableCmd, AlterTableStmt } from "libpg-query";
import type { Node } from "../../../sql/parser.ts";
import { commandsIn } from "./nodes.ts";

/** States that no CREATE can express. */
const STATE_COMMANDS =
  /^AT_((Enable|Disable)(Always|Replica)?(Trig|Rule)|(Enable|Force)RowSecurity|ReplicaIdentity|ClusterOn|Set(Statistics|Storage|Compression|Options))$/;

/** States that the CREATE of a view, or of a table that inherits the column, cannot express. */
const COLUMN_STATE_COMMANDS = ["AT_ColumnDefault", "AT_SetNotNull", "AT_DropNotNull"];

const USE_VERSIONED = "Put it in a versioned migration.";
const NO_OWNERSHIP = "ownership is not part of a declared schema. Remove OWNER TO.";

/** Why a statement that declares nothing is refused, with what to do instead. */
export function whyNotADeclaration(node: Node): string {
  const [type = ""] = Object.keys(node);
  if (type === "AlterOwnerStmt") return NO_OWNERSHIP;
  if (type === "RenameStmt")
    return 'a rename is not a declaration. Write the new name, with the comment "-- railyard:renamed-from old_name" above it.';
  if (type.startsWith("Drop"))
    return "DROP is not a declaration. Remove it: whatever the files do not declare is dropped.";
  if (type === "TransactionStmt")
    return "transaction control is not a declaration. Remove it: Railyard chooses the transactions.";
  if (type === "VariableSetStmt") return "SET is not a declaration. Remove it, and write each name with its schema.";
  if (type === "AlterEnumStmt") return "ALTER TYPE is not a declaration. Put the label into its CREATE TYPE.";
  if (/^(Create|Define|Comment|Grant)/.test(type))
    return `Railyard does not manage this kind of object, and leaves it alone. ${USE_VERSIONED}`;
  return `this is not a declaration: the files may only hold CREATE, COMMENT, GRANT and REVOKE. ${USE_VERSIONED}`;
}

/** Why an ALTER TABLE is refused, if it is. `isHeir` says whether the table inherits columns. */
export function whyNotThisAlterTable(alter: AlterTableStmt, { isHeir }: { isHeir: boolean }): string | undefined {
  return commandsIn(alter)
    .map((command) => whyNotThisCommand(command, alter, isHeir))
    .find(Boolean);
}

function whyNotThisCommand(
  { subtype, def }: AlterTableCmd,
  { objtype }: AlterTableStmt,
  isHeir: boolean,
): string | undefined {
  if (STATE_COMMANDS.test(subtype ?? "")) return undefined;
  if (COLUMN_STATE_COMMANDS.includes(subtype ?? "") && (objtype === "OBJECT_VIEW" || isHeir)) return undefined;
  if (subtype === "AT_ChangeOwner") return NO_OWNERSHIP;
  if (subtype === "AT_AttachPartition") {
    if (objtype === "OBJECT_INDEX") return undefined;
    return "ATTACH PARTITION is not a declaration. Write CREATE TABLE ... PARTITION OF ... FOR VALUES ... for the partition.";
  }
  if (subtype === "AT_AddConstraint" && def && "Constraint" in def) {
    if (def.Constraint.skip_validation) return undefined;
    return "ALTER TABLE may only add a NOT VALID constraint. Put this one into its CREATE TABLE, as CONSTRAINT name ...";
  }
  return "ALTER is only for states that have no CREATE form. Write the object's CREATE statement as it should be.";
}
