import { listed } from "../../lib/words.ts";
import { databaseName } from "../../names.ts";
import type { Dictionary, RelationEntry, SessionFacts } from "../../postgres/catalog/dictionary/dictionary.ts";
import type { Database } from "../../store/databases.ts";
import { type Caller, EVERYONE, hasPermission, memberOf } from "../../workspace/access/caller.ts";
import { scopeOfDatabase, scopeOfTable } from "../../workspace/access/scope.ts";
import { DEFAULT_TYPE, fixedReplacementOf } from "../masking/algorithms.ts";
import { type Mask, Masks } from "../masking/masks.ts";
import { maskingFacts, type ReadPolicy } from "../masking/policy.ts";
import { isSource, type Origin, type Origins, type Site, type Source, type Value } from "../span/model/lineage.ts";
import { isSystem } from "../span/model/scope.ts";
import type { Span } from "../span/span.ts";

export const READ_PERMISSION = "bb.sql.select";

/** Who reads which database, under which policy. */
export interface ReadContext {
  caller: Caller;
  database: Database;
  policy: ReadPolicy;
}

export type Refusal = { message: string } & (
  | { kind: "writes"; commandType: "DDL" | "DML" | "NON_READ_ONLY" }
  | { kind: "denied"; resources: string[] }
  | { kind: "masked" | "unclear" }
);

export interface AccessDecision {
  refusals: Refusal[];
  /** For each column of the result. */
  masks: (Mask | undefined)[];
  /** The masked columns that reach the result or shape it. */
  maskedColumns: Source[];
  /** Where the statement fetches a masked value only to compute with it. It must get NULL there. */
  nulledSites: Site[];
  /** An error or a notice could quote a masked value. */
  hidesServerMessages: boolean;
}

export const isBaseTable = (relation: RelationEntry): boolean => relation.query === undefined && !isSystem(relation);

const nameOf = ({ relation, column }: Source): string => `${relation.schema}.${relation.name}.${column}`;
const namesOf = (sources: Source[]): string => listed([...new Set(sources.map(nameOf))]);

export const masksFor = (
  { caller, database, policy }: ReadContext,
  { dictionary, session }: { dictionary: Dictionary; session: SessionFacts },
): Masks =>
  new Masks(policy, dictionary, {
    members: caller.agent?.ignoresExemptions ? [] : [memberOf(caller.account), EVERYONE],
    databaseOid: session.databaseOid,
    resource: maskingFacts(database),
  });

export function decideAccess(
  reading: ReadContext,
  { dictionary, session }: { dictionary: Dictionary; session: SessionFacts },
  span: Span,
): AccessDecision {
  const decision = decideMasking(masksFor(reading, { dictionary, session }), span);
  return {
    ...decision,
    refusals: [...asRead(span), ...asAllowed(reading, span), ...asUnderstood(span), ...decision.refusals],
  };
}

function asRead({ type, forbidden }: Span): Refusal[] {
  if (type === "DML" || type === "DDL")
    return [
      {
        kind: "writes",
        commandType: type,
        message: `This statement is ${type}, and only reads are run here. Make changes through a plan.`,
      },
    ];
  return forbidden.map((what) => ({
    kind: "writes",
    commandType: "NON_READ_ONLY",
    message: `A query may not use ${what}. Leave it out.`,
  }));
}

function asAllowed({ caller, database }: ReadContext, { relations }: Span): Refusal[] {
  const scope = scopeOfDatabase(database);
  if (hasPermission(caller, READ_PERMISSION, scope)) return [];
  // The system's tables describe every other, so they take a role on the whole database.
  const denied = relations
    .filter((relation) => isBaseTable(relation) || isSystem(relation))
    .filter(
      (relation) =>
        isSystem(relation) ||
        !hasPermission(caller, READ_PERMISSION, scopeOfTable(database, relation.schema, relation.name)),
    );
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
const asUnderstood = ({ missing, unsupported }: Span): Refusal[] => [
  ...missing.map((what): Refusal => ({ kind: "unclear", message: `The ${what}. Check the name and the search path.` })),
  ...unsupported.map(
    (what): Refusal => ({
      kind: "unclear",
      message: `Railyard cannot tell what is read through ${what}. Query the tables directly.`,
    }),
  ),
];

export function decideMasking(masks: Masks, span: Span): AccessDecision {
  if (!masks.mayMask)
    return { refusals: [], masks: [], maskedColumns: [], nulledSites: [], hidesServerMessages: false };
  const maskOf = (origin: Origin): Mask | undefined =>
    isSource(origin) ? masks.of(origin.relation, origin.column) : { type: DEFAULT_TYPE };
  const masked = (origins: Origins): Source[] => [...origins].filter(isSource).filter(maskOf);
  const opaque = (origins: Origins): Source[] =>
    masked(origins).filter((source) => !maskOf(source)?.type.allowFiltering);
  const isWhollyOpaque = ({ origins, fields }: Value): boolean =>
    fields?.every(({ value }) => isWhollyOpaque(value)) ?? opaque(origins).length > 0;
  const refusals: string[] = [];

  const filtering = opaque(span.predicates);
  if (filtering.length > 0)
    refusals.push(
      `The masked column ${namesOf(filtering)} may not filter, join, group, sort or otherwise shape the result. Leave it out there, or ask for an exemption.`,
    );
  else if (
    span.unsupported.length + span.missing.length === 0 &&
    [...span.predicates].some((origin) => !isSource(origin))
  )
    refusals.push(
      "A size, an estimate or a value of unknown origin may not shape the result, as it can depend on masked values. Leave it out there.",
    );

  const read = span.output === "plan" ? span.relations : [];
  const estimated = read.find((relation) => relation.columns?.some(({ name }) => masks.of(relation, name)));
  if (estimated)
    refusals.push(
      `A plan's estimates depend on the masked columns of ${estimated.schema}.${estimated.name}. Ask for an exemption to see it.`,
    );

  const risky = span.computations.filter(
    ({ operand, result }) => opaque(operand.origins).length > 0 && isWhollyOpaque(result),
  );
  const unreachable = risky.flatMap(({ operand }) =>
    operand.site || operand.isComputed ? [] : opaque(operand.origins),
  );
  if (unreachable.length > 0)
    refusals.push(
      `Computing with the masked column ${namesOf(unreachable)} in this form could give it away by an error. Select it in a subquery first.`,
    );

  const reaching = [...span.results.flatMap(({ value }) => masked(value.origins)), ...masked(span.predicates)];
  return {
    refusals: refusals.map((message) => ({ kind: "masked", message })),
    masks: span.results.map(({ value }) =>
      resultMask(
        value,
        [...value.origins].flatMap((origin) => maskOf(origin) ?? []),
      ),
    ),
    maskedColumns: [...new Map(reaching.map((source) => [nameOf(source), source])).values()],
    nulledSites: risky.flatMap(({ operand }) => operand.site ?? []),
    hidesServerMessages: masked(span.touched).length > 0,
  };
}

/** Only a column's unchanged value gets its partial mask: `reverse` or `substr` would move the hidden part into view. */
function resultMask({ plain }: Value, masks: Mask[]): Mask | undefined {
  const [first] = masks;
  if (!first) return undefined;
  if (masks.some(({ type }) => type !== first.type)) return { type: DEFAULT_TYPE };
  return plain ? first : asFullMask(first);
}

export const asFullMask = (mask: Mask): Mask =>
  fixedReplacementOf(mask.type) === undefined ? { ...mask, type: { ...mask.type, algorithm: undefined } } : mask;
