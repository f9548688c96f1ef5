import { z } from "zod";
import { names } from "../../names.ts";
import { isBaseTable, READ_PERMISSION } from "../../reads/query/access-decision.ts";
import { checkQuery } from "../../reads/query/check.ts";
import { SPAN_TYPES } from "../../reads/span/classify.ts";
import { isSource, type Origins, type Source, UNKNOWN } from "../../reads/span/model/lineage.ts";
import type { Span } from "../../reads/span/span.ts";
import { nameOf, text } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

export const statementInput = () => ({
  name: nameOf(names.database),
  statement: z.string().min(1),
  schema: text().describe("Where names without a schema are looked up. By default, the session's search path."),
});

const Resource = z
  .object({ database: z.string(), schema: z.string(), table: z.string(), column: z.string().optional() })
  .meta({ id: "ColumnResource" });

const QuerySpan = z
  .object({
    type: z.enum(SPAN_TYPES),
    results: z.array(
      z.object({
        name: z.string(),
        sourceColumns: z.array(Resource).describe("The base columns whose values flow into it."),
        isPlainField: z.boolean().describe("It is one column, unchanged."),
        unknown: z.boolean().describe("It may hold more than its sourceColumns."),
        masked: z.boolean().describe("For the caller."),
      }),
    ),
    sourceColumns: z.array(Resource).describe("Every table that is read, through views and functions too."),
    predicateColumns: z.array(Resource).describe("What decides which rows there are, or their order."),
    notFoundError: z.string(),
    functionNotSupportedError: z.string(),
  })
  .meta({ id: "QuerySpan" });

type Resource = z.infer<typeof Resource>;

const compare = (a = "", b = ""): number => Number(a > b) - Number(a < b);
const sorted = (resources: Resource[]): Resource[] =>
  resources.sort((a, b) => compare(a.schema, b.schema) || compare(a.table, b.table) || compare(a.column, b.column));

const toResources = (database: string, sources: Source[]): Resource[] =>
  sorted(sources.map(({ relation, column }) => ({ database, schema: relation.schema, table: relation.name, column })));

const withoutDuplicates = (resources: Resource[]): Resource[] => [
  ...new Map(resources.map((resource) => [JSON.stringify(resource), resource])).values(),
];

function toQuerySpan(database: string, span: Span, masks: unknown[]): z.infer<typeof QuerySpan> {
  function explicitSources(origins: Origins): Resource[] {
    const sources = [...origins].filter(isSource).filter(({ implied }) => !implied);
    return toResources(database, sources);
  }
  return {
    type: span.type,
    results: span.results.map(({ name, value }, index) => ({
      name,
      sourceColumns: explicitSources(value.origins),
      isPlainField: value.plain?.implied === false,
      unknown: value.origins.has(UNKNOWN),
      masked: masks[index] !== undefined,
    })),
    sourceColumns: sorted(
      span.relations.filter(isBaseTable).map(({ schema, name }) => ({ database, schema, table: name })),
    ),
    predicateColumns: explicitSources(span.predicates),
    notFoundError: span.missing.join("; "),
    functionNotSupportedError: span.unsupported.map((what) => `cannot follow ${what}`).join("; "),
  };
}

export const GetQuerySpan = operation({
  summary: `What each statement is and where its columns come from, and whether the caller could run it (${READ_PERMISSION}). Nothing is run.`,
  input: z.object(statementInput()),
  output: z.object({
    spans: z.array(QuerySpan),
    allowed: z.boolean(),
    reasons: z.array(z.string()).describe("Why it is not allowed."),
    maskedColumns: z.array(Resource).describe("The columns that it uses and that are masked for the caller."),
  }),
  permission: "bb.databases.getSchema",
  checksEachTable: true,
  usesCachedAccess: true,
  writes: false,
  resource: byName,
  async handler(request, call) {
    const { database } = names.database.parse(request.name);
    const checked = await checkQuery(call, call.caller, request);
    const reasons = [...new Set(checked.flatMap(({ decision }) => decision.refusals.map(({ message }) => message)))];
    const masked = toResources(
      database,
      checked.flatMap(({ decision }) => decision.maskedColumns),
    );
    return {
      spans: checked.map(({ span, decision }) => toQuerySpan(database, span, decision.masks)),
      allowed: reasons.length === 0,
      reasons,
      maskedColumns: withoutDuplicates(masked),
    };
  },
});
