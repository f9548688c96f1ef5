import type { AlterTableCmd, AlterTableStmt } from "libpg-query";
import type { Node } from "../../../sql/parser.ts";

const ALWAYS = [
  ...[
    "CreateStmt",
    "ViewStmt",
    "CreateSeqStmt",
    "CompositeTypeStmt",
    "CreateEnumStmt",
    "CreateRangeStmt",
    "CreateDomainStmt",
    "CreateFunctionStmt",
  ],
  ...[
    "IndexStmt",
    "CreateTrigStmt",
    "RuleStmt",
    "CreatePolicyStmt",
    "CreateStatsStmt",
    "CreateExtensionStmt",
    "AlterDefaultPrivilegesStmt",
    "AlterStatsStmt",
  ],
];

const GRANTABLE = ["TABLE", "SEQUENCE", "FUNCTION", "PROCEDURE", "ROUTINE", "TYPE", "DOMAIN", "SCHEMA"];
const COMMENTABLE = [
  ...GRANTABLE,
  "VIEW",
  "MATVIEW",
  "COLUMN",
  "INDEX",
  "AGGREGATE",
  "EXTENSION",
  "TRIGGER",
  "RULE",
  "POLICY",
  "STATISTIC_EXT",
  "TABCONSTRAINT",
  "DOMCONSTRAINT",
];

/** States that no CREATE can express. */
const STATES =
  /^AT_((Enable|Disable)(Always|Replica)?(Trig|Rule)|(Enable|Force)RowSecurity|ReplicaIdentity|ClusterOn|Set(Statistics|Storage|Compression|Options))$/;

const VERSIONED = "Put it in a versioned migration.";

const isAmong = (type: string | undefined, names: string[]): boolean => names.some((name) => type === `OBJECT_${name}`);

/** Why a statement is not a declaration, with what to do instead. `isHeir` says whether a table inherits its columns. */
export function whyNotAllowed(node: Node, isHeir: (statement: AlterTableStmt) => boolean): string | undefined {
  const [type = ""] = Object.keys(node);
  if (ALWAYS.includes(type)) return undefined;
  if ("CreateSchemaStmt" in node) {
    if (node.CreateSchemaStmt.authrole) return "ownership is not part of a declared schema. Remove AUTHORIZATION.";
    return (
      node.CreateSchemaStmt.schemaElts &&
      "CREATE SCHEMA may not hold other objects. Declare each by itself, with its schema."
    );
  }
  if ("CreateTableAsStmt" in node)
    return node.CreateTableAsStmt.objtype === "OBJECT_MATVIEW"
      ? undefined
      : "CREATE TABLE AS copies data. Declare the table's columns instead.";
  if ("DefineStmt" in node && node.DefineStmt.kind === "OBJECT_AGGREGATE") return undefined;
  if ("CommentStmt" in node && isAmong(node.CommentStmt.objtype, COMMENTABLE)) return undefined;
  if ("GrantStmt" in node && isAmong(node.GrantStmt.objtype, GRANTABLE)) return undefined;
  if ("AlterSeqStmt" in node) {
    const onlyOwner = node.AlterSeqStmt.options?.every(
      (option) => "DefElem" in option && option.DefElem.defname === "owned_by",
    );
    return onlyOwner ? undefined : "ALTER SEQUENCE may only say OWNED BY. Put the options into its CREATE SEQUENCE.";
  }
  if ("AlterDomainStmt" in node) {
    const { def } = node.AlterDomainStmt;
    return def && "Constraint" in def && def.Constraint.skip_validation
      ? undefined
      : "ALTER DOMAIN may only add a NOT VALID constraint. Put this into its CREATE DOMAIN.";
  }
  if ("AlterTableStmt" in node) {
    const statement = node.AlterTableStmt;
    const commands = (statement.cmds ?? []).flatMap((command) =>
      "AlterTableCmd" in command ? command.AlterTableCmd : [],
    );
    return commands.map((command) => whyNotThisAlter(command, statement, isHeir)).find(Boolean);
  }
  if (type === "AlterOwnerStmt") return OWNERSHIP;
  if (type === "RenameStmt")
    return 'a rename is not a declaration. Write the new name, with the comment "-- railyard:renamed-from old_name" above it.';
  if (type.startsWith("Drop"))
    return "DROP is not a declaration. Remove it: whatever the files do not declare is dropped.";
  if (type === "TransactionStmt")
    return "transaction control is not a declaration. Remove it: Railyard chooses the transactions.";
  if (type === "VariableSetStmt") return "SET is not a declaration. Remove it, and write each name with its schema.";
  if (type === "AlterEnumStmt") return "ALTER TYPE is not a declaration. Put the label into its CREATE TYPE.";
  if (/^(Create|Define|Comment|Grant)/.test(type))
    return `Railyard does not manage this kind of object, and leaves it alone. ${VERSIONED}`;
  return `this is not a declaration: the files may only hold CREATE, COMMENT, GRANT and REVOKE. ${VERSIONED}`;
}

const OWNERSHIP = "ownership is not part of a declared schema. Remove OWNER TO.";

function whyNotThisAlter(
  { subtype, def }: AlterTableCmd,
  statement: AlterTableStmt,
  isHeir: (statement: AlterTableStmt) => boolean,
): string | undefined {
  if (STATES.test(subtype ?? "") || (subtype === "AT_AttachPartition" && statement.objtype === "OBJECT_INDEX"))
    return undefined;
  if (subtype === "AT_ChangeOwner") return OWNERSHIP;
  if (subtype === "AT_AttachPartition")
    return "ATTACH PARTITION is not a declaration. Write CREATE TABLE ... PARTITION OF ... FOR VALUES ... for the partition.";
  if (subtype === "AT_AddConstraint" && def && "Constraint" in def) {
    return def.Constraint.skip_validation
      ? undefined
      : "ALTER TABLE may only add a NOT VALID constraint. Put this one into its CREATE TABLE, as CONSTRAINT name ...";
  }
  const isColumnState = ["AT_ColumnDefault", "AT_SetNotNull", "AT_DropNotNull"].includes(subtype ?? "");
  if (isColumnState && (statement.objtype === "OBJECT_VIEW" || isHeir(statement))) return undefined;
  return "ALTER is only for states that have no CREATE form. Write the object's CREATE statement as it should be.";
}
