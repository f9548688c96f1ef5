import { partsOf } from "../../../postgres/catalog/graph.ts";
import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { Default } from "../../../postgres/catalog/kinds/default.ts";
import type { Domain } from "../../../postgres/catalog/kinds/domain.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { clauses } from "../ddl/clauses.ts";
import { constraintDefinition } from "../ddl/constraints.ts";
import { TYPE_STEPS } from "../ddl/types.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";
import {
  ALWAYS,
  alterBy,
  COMMENT_BY_KEY,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NONE,
  rebuildUnlessOnly,
} from "../model/usual-steps.ts";

/** The default and the checks that `isInline` accepts go into the statement. */
function createDomain(catalog: Catalog, domain: Domain, isInline: (part: Default | Constraint) => boolean): string {
  const inlineDefault = partsOf(catalog, domain.key, "default").find(isInline);
  const checks = partsOf(catalog, domain.key, "constraint").filter(isInline);
  const head = clauses(
    `CREATE DOMAIN ${domain.qualified} AS ${domain.type}`,
    domain.collation && `COLLATE ${domain.collation}`,
    inlineDefault && `DEFAULT ${inlineDefault.expression}`,
    domain.notNull && "NOT NULL",
  );
  return [head, ...checks.map(constraintDefinition)].join("\n    ");
}

const alterNotNull = (old: Domain, next: Domain): Statement[] =>
  old.notNull === next.notNull ? [] : [statement(`ALTER ${next.key} ${next.notNull ? "SET" : "DROP"} NOT NULL`)];

export const domainModule: KindModule<Domain> = {
  ...TYPE_STEPS,
  compare: {
    fields: { type: "compared", collation: "compared", notNull: "compared" },
    needsRebuild: rebuildUnlessOnly("notNull"),
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: {
    statements: (domain, { diff }, inline) => [statement(createDomain(diff.to, domain, ({ key }) => inline.has(key)))],
    inline: undefined,
    alsoNeeds: NONE,
    actsOnRows: NEVER,
  },
  alter: alterBy(alterNotNull),
  comments: COMMENT_BY_KEY,
  files: {
    statements: { CreateDomainStmt: ({ domainname }) => ({ phase: "structure", creates: nameOfParts(domainname) }) },
    objectTypes: { OBJECT_DOMAIN: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: {
    placement: inFolder("types"),
    statements: (domain, catalog) => [createDomain(catalog, domain, (part) => is(part, "default") || !part.notValid)],
  },
};
