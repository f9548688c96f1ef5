import type { RangeVar } from "libpg-query";
import { type Node, properties } from "../../../sql/parser.ts";
import { type Name, nameId, nameOfParts, nameOfRelation } from "../model/names.ts";

/** The object that a statement creates, if it has a name in a schema. */
export function createdBy(node: Node): Name | undefined {
  if ("CreateStmt" in node) return nameOfRelation(node.CreateStmt.relation);
  if ("ViewStmt" in node) return nameOfRelation(node.ViewStmt.view);
  if ("CreateTableAsStmt" in node) return nameOfRelation(node.CreateTableAsStmt.into?.rel);
  if ("CreateSeqStmt" in node) return nameOfRelation(node.CreateSeqStmt.sequence);
  if ("CompositeTypeStmt" in node) return nameOfRelation(node.CompositeTypeStmt.typevar);
  if ("CreateEnumStmt" in node) return nameOfParts(node.CreateEnumStmt.typeName);
  if ("CreateRangeStmt" in node) return nameOfParts(node.CreateRangeStmt.typeName);
  if ("CreateDomainStmt" in node) return nameOfParts(node.CreateDomainStmt.domainname);
  if ("CreateFunctionStmt" in node) return nameOfParts(node.CreateFunctionStmt.funcname);
  if ("DefineStmt" in node) return nameOfParts(node.DefineStmt.defnames);
  return "CreateStatsStmt" in node && node.CreateStatsStmt.defnames
    ? nameOfParts(node.CreateStatsStmt.defnames)
    : undefined;
}

const PART_TYPES = ["OBJECT_COLUMN", "OBJECT_TABCONSTRAINT", "OBJECT_TRIGGER", "OBJECT_RULE", "OBJECT_POLICY"];
const WITHOUT_SCHEMA = ["OBJECT_SCHEMA", "OBJECT_EXTENSION"];

function nameOfTarget(target: Node, type = ""): Name[] {
  if (WITHOUT_SCHEMA.includes(type)) return [];
  if ("RangeVar" in target) return [nameOfRelation(target.RangeVar)];
  if ("ObjectWithArgs" in target) return [nameOfParts(target.ObjectWithArgs.objname)];
  if ("TypeName" in target) return [nameOfParts(target.TypeName.names)];
  if (!("List" in target)) return [];
  const [first] = target.List.items ?? [];
  return first && "TypeName" in first
    ? nameOfTarget(first)
    : [nameOfParts(target.List.items, PART_TYPES.includes(type) ? 1 : 0)];
}

/** The existing objects that a statement adds something to. */
export function alteredBy(node: Node): Name[] {
  if ("IndexStmt" in node) return [nameOfRelation(node.IndexStmt.relation)];
  if ("CreateTrigStmt" in node) return [nameOfRelation(node.CreateTrigStmt.relation)];
  if ("RuleStmt" in node) return [nameOfRelation(node.RuleStmt.relation)];
  if ("CreatePolicyStmt" in node) return [nameOfRelation(node.CreatePolicyStmt.table)];
  if ("AlterTableStmt" in node) return [nameOfRelation(node.AlterTableStmt.relation)];
  if ("AlterSeqStmt" in node) return [nameOfRelation(node.AlterSeqStmt.sequence)];
  if ("AlterDomainStmt" in node) return [nameOfParts(node.AlterDomainStmt.typeName)];
  if ("AlterStatsStmt" in node) return [nameOfParts(node.AlterStatsStmt.defnames)];
  if ("CreateStatsStmt" in node)
    return (node.CreateStatsStmt.relations ?? []).flatMap((relation) => nameOfTarget(relation));
  if ("CommentStmt" in node && node.CommentStmt.object)
    return nameOfTarget(node.CommentStmt.object, node.CommentStmt.objtype);
  if ("GrantStmt" in node)
    return (node.GrantStmt.objects ?? []).flatMap((target) => nameOfTarget(target, node.GrantStmt.objtype));
  return [];
}

/** Every relation, type and function that a statement seems to name. It is only a hint for the order of loading. */
export function mentionedBy(node: Node): string[] {
  const mentioned = new Set<string>();
  for (const [key, value] of properties(node)) {
    if (key === "funcname" || key === "names") mentioned.add(nameId(nameOfParts(value as Node[])));
    else if (typeof value === "object" && value !== null && "relname" in value)
      mentioned.add(nameId(nameOfRelation(value as RangeVar)));
  }
  return [...mentioned].filter((id) => !id.startsWith("pg_catalog\0"));
}
