import type { Extension } from "../../../postgres/catalog/kinds/extension.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { clauses } from "../ddl/clauses.ts";
import type { KindModule } from "../model/kind-module.ts";
import { losesData, type Statement, statement } from "../model/statement.ts";
import {
  alterBy,
  BY_KEY,
  commentOn,
  createBy,
  IGNORED_BY_NAME,
  IN_SCHEMA_FILE,
  NEVER,
  NO_OWNER_OR_GRANTS,
  NONE,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const createExtension = ({ key, schemaIdent }: Extension): string => `CREATE ${key} WITH SCHEMA ${schemaIdent}`;

const createAtItsVersion = (extension: Extension): string =>
  clauses(createExtension(extension), extension.pinned && `VERSION ${quoteLiteral(extension.version)}`);

const updateVersion = (old: Extension, next: Extension): Statement[] =>
  old.version === next.version ? [] : [statement(`ALTER ${next.key} UPDATE TO ${quoteLiteral(next.version)}`)];

export const extensionModule: KindModule<Extension> = {
  designation: BY_KEY,
  rank: () => RANK.extensions,
  compare: {
    fields: { schemaIdent: "compared", version: "compared", pinned: "ignored", stockComment: "ignored" },
    // A move to another schema is made beforehand, with the renames.
    needsRebuild: NEVER,
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: createBy(createAtItsVersion),
  alter: alterBy(updateVersion),
  drop: {
    statements: ({ ident }, target) => [
      statement(`DROP ${target}`, losesData(`drops the extension ${ident} and any data that it keeps`)),
    ],
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "anything unmanaged",
  },
  settings: NONE,
  comments: (old, next) => commentOn(next.key, old ? old.comment : next.stockComment, next.comment),
  access: NO_OWNER_OR_GRANTS,
  // An old version may no longer be installable.
  scratch: { lostInCopy: ["version"], copiedWithIgnoredParent: true },
  files: {
    statements: { CreateExtensionStmt: () => ({ phase: "extension" }) },
    objectTypes: { OBJECT_EXTENSION: "bare" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: IN_SCHEMA_FILE, statements: (extension) => [createExtension(extension)] },
};
