import { listed } from "../../lib/words.ts";
import { databaseName } from "../../names.ts";
import type { RelationEntry } from "../../postgres/catalog/dictionary/dictionary.ts";
import type { Database } from "../../store/databases.ts";
import { type Caller, EVERYONE, hasPermission, memberOf } from "../../workspace/access/caller.ts";
import { scopeOfDatabase, scopeOfTable } from "../../workspace/access/scope.ts";
import { Masks } from "../masking/masks.ts";
import { maskingFacts, type ReadPolicy } from "../masking/policy.ts";
import type { SpanContext } from "../span/model/analysis.ts";
import { isSystem } from "../span/model/scope.ts";
import type { Span } from "../span/span.ts";
import { decideMasking, type MaskingDecision } from "./masking-decision.ts";
import type { Refusal } from "./result.ts";

export const READ_PERMISSION = "bb.sql.select";

/** Who reads which database, under which policy. */
export interface ReadContext {
  caller: Caller;
  database: Database;
  policy: ReadPolicy;
}

/** Whether a statement may run, and how it is masked. Its refusals are of every kind, and it may run if there are none. */
export type AccessDecision = MaskingDecision;

type Definitions = Pick<SpanContext, "dictionary" | "session">;

export function decideAccess(context: ReadContext, definitions: Definitions, span: Span): AccessDecision {
  const masking = decideMasking(masksFor(context, definitions), span);
  const refusals = [
    ...writeRefusals(span),
    ...permissionRefusals(context, span),
    ...unclearRefusals(span),
    ...masking.refusals,
  ];
  return { ...masking, refusals };
}

export const masksFor = ({ caller, database, policy }: ReadContext, { dictionary, session }: Definitions): Masks =>
  new Masks(policy, dictionary, {
    members: caller.agent?.ignoresExemptions ? [] : [memberOf(caller.account), EVERYONE],
    databaseOid: session.databaseOid,
    resource: maskingFacts(database),
  });

export const isBaseTable = (relation: RelationEntry): boolean => relation.query === undefined && !isSystem(relation);

function writeRefusals({ type, forbidden }: Span): Refusal[] {
  if (type === "DML" || type === "DDL") {
    const message = `This statement is ${type}, and only reads are run here. Make changes through a plan.`;
    return [{ kind: "writes", commandType: type, message }];
  }
  return forbidden.map((what) => ({
    kind: "writes",
    commandType: "NON_READ_ONLY",
    message: `A query may not use ${what}. Leave it out.`,
  }));
}

function permissionRefusals({ caller, database }: ReadContext, { relations }: Span): Refusal[] {
  if (hasPermission(caller, READ_PERMISSION, scopeOfDatabase(database))) return [];
  const mayRead = ({ schema, name }: RelationEntry): boolean =>
    hasPermission(caller, READ_PERMISSION, scopeOfTable(database, schema, name));
  // The system's tables describe every other, so they take a role on the whole database.
  const denied = relations.filter((relation) => isSystem(relation) || (isBaseTable(relation) && !mayRead(relation)));
  if (denied.length === 0) return [];
  const tables = listed(denied.map(({ schema, name }) => `${schema}.${name}`));
  return [
    {
      kind: "denied",
      resources: denied.map(({ schema, name }) => `${databaseName(database)}/schemas/${schema}/tables/${name}`),
      message: `${caller.account.email} lacks the permission ${READ_PERMISSION} on ${tables}. Ask for roles/sqlEditorReadUser with a ROLE_GRANT issue.`,
    },
  ];
}

/** What cannot be followed could also read a file or another table, so it is refused whether or not anything is masked. */
function unclearRefusals({ missing, unsupported }: Span): Refusal[] {
  const messages = [
    ...missing.map((what) => `The ${what}. Check the name and the search path.`),
    ...unsupported.map((what) => `Railyard cannot tell what is read through ${what}. Query the tables directly.`),
  ];
  return messages.map((message) => ({ kind: "unclear", message }));
}
