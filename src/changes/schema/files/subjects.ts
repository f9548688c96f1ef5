import type { CommentStmt, GrantStmt, RangeVar } from "libpg-query";
import { addTo } from "../../../lib/collections.ts";
import { type Node, properties } from "../../../sql/parser.ts";
import { KIND_MODULES } from "../kinds/registry.ts";
import type { Declaration, Naming, Phase } from "../model/declaration.ts";
import { type Name, nameId, nameOfParts, nameOfRelation } from "../model/names.ts";

type DeclarationReader = (statement: unknown) => Declaration | undefined;

const READERS_BY_NODE_TYPE = new Map<string, DeclarationReader[]>();
const NAMINGS = new Map<string | undefined, Naming>();
for (const { files } of Object.values(KIND_MODULES)) {
  for (const [type, read] of Object.entries(files.statements))
    addTo(READERS_BY_NODE_TYPE, type, read as DeclarationReader);
  for (const [type, naming] of Object.entries(files.objectTypes)) NAMINGS.set(type, naming);
}

/** What a statement is about. Undefined if it declares nothing of a kind that Railyard manages. */
export function declarationIn(node: Node): Declaration | undefined {
  if ("CommentStmt" in node) return readComment(node.CommentStmt);
  if ("GrantStmt" in node) return readGrant(node.GrantStmt);
  if ("AlterTableStmt" in node) return { phase: "state", alters: [nameOfRelation(node.AlterTableStmt.relation)] };
  for (const [type, body] of Object.entries(node)) {
    for (const read of READERS_BY_NODE_TYPE.get(type) ?? []) {
      const declaration = read(body);
      if (declaration) return declaration;
    }
  }
  return undefined;
}

/** The object that a statement creates, if it has a name in a schema. */
export const createdBy = (node: Node): Name | undefined => declarationIn(node)?.creates;

/** The existing objects that a statement adds something to. */
export const alteredBy = (node: Node): Name[] => declarationIn(node)?.alters ?? [];

/** Both of these. */
export const subjectsOf = ({ creates, alters = [] }: Declaration): Name[] => (creates ? [creates, ...alters] : alters);

function readComment({ objtype, object }: CommentStmt): Declaration | undefined {
  const naming = NAMINGS.get(objtype);
  return naming && { phase: "comment", alters: object ? namesOfTarget(object, naming) : [] };
}

function readGrant(grant: GrantStmt): Declaration | undefined {
  const naming = NAMINGS.get(grant.objtype);
  return (
    naming && {
      phase: phaseOfGrant(grant),
      alters: (grant.objects ?? []).flatMap((target) => namesOfTarget(target, naming)),
    }
  );
}

function phaseOfGrant({ is_grant, privileges, grant_option }: GrantStmt): Phase {
  const isOnColumns = privileges?.some((privilege) => "AccessPriv" in privilege && privilege.AccessPriv.cols);
  if (isOnColumns) return is_grant ? "grantColumns" : "revokeColumns";
  if (is_grant) return "grant";
  return privileges || grant_option ? "revoke" : "revokeAll";
}

/** The object in a schema that a COMMENT or a GRANT names, or its parent. */
function namesOfTarget(target: Node, naming: Naming): Name[] {
  if (naming === "bare") return [];
  if ("RangeVar" in target) return [nameOfRelation(target.RangeVar)];
  if ("ObjectWithArgs" in target) return [nameOfParts(target.ObjectWithArgs.objname)];
  if ("TypeName" in target) return [nameOfParts(target.TypeName.names)];
  if (!("List" in target)) return [];
  const [first] = target.List.items ?? [];
  // A domain's constraint is its domain and its name.
  if (first && "TypeName" in first) return [nameOfParts(first.TypeName.names)];
  return [nameOfParts(target.List.items, naming === "onParent" ? 1 : 0)];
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
