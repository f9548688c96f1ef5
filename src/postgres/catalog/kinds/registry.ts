import type { Reader } from "../base/reader.ts";
import { aggregateReader } from "./aggregate.ts";
import { columnReader } from "./column.ts";
import { compositeReader } from "./composite.ts";
import { constraintReader } from "./constraint.ts";
import { defaultReader } from "./default.ts";
import { defaultPrivilegesReader } from "./default-privileges.ts";
import { domainReader } from "./domain.ts";
import { enumReader } from "./enum.ts";
import { extensionReader } from "./extension.ts";
import { functionReader } from "./function.ts";
import { indexReader } from "./index.ts";
import { materializedViewReader } from "./materialized-view.ts";
import { policyReader } from "./policy.ts";
import { procedureReader } from "./procedure.ts";
import { rangeReader } from "./range.ts";
import { ruleReader } from "./rule.ts";
import { schemaReader } from "./schema.ts";
import { sequenceReader } from "./sequence.ts";
import { sequenceOwnerReader } from "./sequence-owner.ts";
import { statisticsReader } from "./statistics.ts";
import { tableReader } from "./table.ts";
import { triggerReader } from "./trigger.ts";
import { unmodelledReader } from "./unmodelled.ts";
import { viewReader } from "./view.ts";

/**
 * The kinds of objects, in the order in which they are read: parents before their parts, and `unmodelled` last.
 * A new one also needs a module in `changes/schema/kinds/`, which the compiler asks for.
 */
export const READERS = {
  schema: schemaReader,
  extension: extensionReader,
  enum: enumReader,
  domain: domainReader,
  composite: compositeReader,
  range: rangeReader,
  table: tableReader,
  view: viewReader,
  materializedView: materializedViewReader,
  column: columnReader,
  default: defaultReader,
  sequence: sequenceReader,
  sequenceOwner: sequenceOwnerReader,
  constraint: constraintReader,
  index: indexReader,
  function: functionReader,
  procedure: procedureReader,
  aggregate: aggregateReader,
  trigger: triggerReader,
  rule: ruleReader,
  policy: policyReader,
  statistics: statisticsReader,
  defaultPrivileges: defaultPrivilegesReader,
  unmodelled: unmodelledReader,
};

export type Kind = keyof typeof READERS;

/** The objects of a kind, or of several. */
export type OfKind<K extends Kind> = Extract<DatabaseObject, { kind: K }>;

export type DatabaseObject = Parameters<(typeof READERS)[Kind]["identify"]>[0];

type AnyReader = Reader<DatabaseObject, Record<string, unknown>>;

/** The compiler cannot follow that the reader of an object's kind takes that object. */
export const readerOf = (kind: Kind): AnyReader => READERS[kind] as unknown as AnyReader;
