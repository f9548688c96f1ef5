import type { DatabaseObject, Kind, OfKind } from "../../../postgres/catalog/kinds/registry.ts";
import type { KindModule } from "../model/kind-module.ts";
import { aggregateModule } from "./aggregate.ts";
import { columnModule } from "./column.ts";
import { compositeModule } from "./composite.ts";
import { constraintModule } from "./constraint.ts";
import { defaultModule } from "./default.ts";
import { defaultPrivilegesModule } from "./default-privileges.ts";
import { domainModule } from "./domain.ts";
import { enumModule } from "./enum.ts";
import { extensionModule } from "./extension.ts";
import { functionModule } from "./function.ts";
import { indexModule } from "./index.ts";
import { materializedViewModule } from "./materialized-view.ts";
import { policyModule } from "./policy.ts";
import { procedureModule } from "./procedure.ts";
import { rangeModule } from "./range.ts";
import { ruleModule } from "./rule.ts";
import { schemaModule } from "./schema.ts";
import { sequenceModule } from "./sequence.ts";
import { sequenceOwnerModule } from "./sequence-owner.ts";
import { statisticsModule } from "./statistics.ts";
import { tableModule } from "./table.ts";
import { triggerModule } from "./trigger.ts";
import { unmodelledModule } from "./unmodelled.ts";
import { viewModule } from "./view.ts";

/** One module for each kind that the catalog has a reader for. An export writes objects in this order. */
export const KIND_MODULES: { [K in Kind]: KindModule<OfKind<K>> } = {
  schema: schemaModule,
  extension: extensionModule,
  defaultPrivileges: defaultPrivilegesModule,
  enum: enumModule,
  domain: domainModule,
  composite: compositeModule,
  range: rangeModule,
  sequence: sequenceModule,
  function: functionModule,
  aggregate: aggregateModule,
  procedure: procedureModule,
  table: tableModule,
  view: viewModule,
  materializedView: materializedViewModule,
  column: columnModule,
  default: defaultModule,
  sequenceOwner: sequenceOwnerModule,
  constraint: constraintModule,
  index: indexModule,
  statistics: statisticsModule,
  trigger: triggerModule,
  rule: ruleModule,
  policy: policyModule,
  unmodelled: unmodelledModule,
};

/** The caller must give its steps only objects of this kind, which the compiler cannot follow. */
export const moduleOf = ({ kind }: DatabaseObject): KindModule<DatabaseObject> =>
  KIND_MODULES[kind] as unknown as KindModule<DatabaseObject>;
