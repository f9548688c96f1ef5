import { partsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Attribute,
  type Catalog,
  type Composite,
  type DatabaseObject,
  type Default,
  type Domain,
  is,
  nameIn,
  type OfKind,
  type Trigger,
  type View,
} from "../../../postgres/catalog/model.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import {
  alterOnly,
  bracketed,
  clauses,
  constraintDefinition,
  indexName,
  indexSettings,
  sequenceOptions,
  storageClauses,
} from "./tables.ts";

export const attributeDefinition = ({ ident, type, collation }: Attribute): string =>
  clauses(ident, type, collation && `COLLATE ${collation}`);

/** The default and checks that `inline` accepts go into the statement. */
export function createDomain(catalog: Catalog, domain: Domain, inline: (part: DatabaseObject) => boolean): string {
  const [withDefault] = partsOf(catalog, domain.key, "default").filter(inline);
  const head = clauses(
    `CREATE DOMAIN ${domain.qualified} AS ${domain.type}`,
    domain.collation && `COLLATE ${domain.collation}`,
    withDefault && `DEFAULT ${withDefault.expression}`,
    domain.notNull && "NOT NULL",
  );
  return [head, ...partsOf(catalog, domain.key, "constraint").filter(inline).map(constraintDefinition)].join("\n    ");
}

export function createView(view: View, { orReplace = false, withData = true } = {}): string {
  const head = clauses("CREATE", orReplace && "OR REPLACE", view.key, storageClauses(view), "AS");
  return `${head}\n ${view.query}${view.kind === "materializedView" && !withData ? "\n  WITH NO DATA" : ""}`;
}

/** With no `expression`, it drops the default. */
export function setDefault(catalog: Catalog, { parent }: Pick<Default, "parent">, expression?: string): string {
  const holder = catalog.objects.get(parent);
  const change = expression === undefined ? "DROP DEFAULT" : `SET DEFAULT ${expression}`;
  return is(holder, "column")
    ? `${alterOnly(holder.parent)} ALTER COLUMN ${holder.ident} ${change}`
    : `ALTER ${parent} ${change}`;
}

type Simple = OfKind<
  | "schema"
  | "extension"
  | "enum"
  | "composite"
  | "range"
  | "sequence"
  | "sequenceOwner"
  | "function"
  | "procedure"
  | "aggregate"
  | "trigger"
  | "rule"
  | "policy"
  | "statistics"
>;

/** For the kinds whose CREATE has one form. */
export function createSimple(object: Simple): string {
  switch (object.kind) {
    case "schema":
      return `CREATE ${object.key}`;
    case "extension":
      return `CREATE ${object.key} WITH SCHEMA ${object.schemaIdent}`;
    case "enum":
      return `CREATE ${object.key} AS ENUM ${bracketed((object.labels ?? []).map(quoteLiteral))}`;
    case "composite":
      return `CREATE ${object.key} AS ${bracketed((object.attributes ?? []).map(attributeDefinition))}`;
    case "range":
      return `CREATE ${object.key} AS RANGE (${object.definition})`;
    case "sequence":
      return clauses(
        "CREATE",
        object.unlogged && "UNLOGGED",
        object.key,
        object.type !== "bigint" && `AS ${object.type}`,
        ...sequenceOptions(object),
      );
    case "sequenceOwner":
      return `ALTER ${object.parent} OWNED BY ${nameIn(object.column)}`;
    case "policy":
      return [
        clauses(
          `CREATE ${object.key}`,
          object.restrictive && "AS RESTRICTIVE",
          object.command !== "ALL" && `FOR ${object.command}`,
          object.roles.join() !== "PUBLIC" && `TO ${object.roles.join(", ")}`,
        ),
        ...(object.using ? [`USING (${object.using})`] : []),
        ...(object.check ? [`WITH CHECK (${object.check})`] : []),
      ].join("\n    ");
    default:
      return object.definition;
  }
}

const setFiring = ({ kind, on, ident, firing }: Trigger): string =>
  `ALTER TABLE ${on} ${firing ?? "ENABLE"} ${kind.toUpperCase()} ${ident}`;

/** The states that follow an object's CREATE, as changes from `before`, which is undefined for a new one. */
export function objectSettings(catalog: Catalog, before: DatabaseObject | undefined, object: DatabaseObject): string[] {
  if (is(object, "index", "constraint"))
    return indexSettings(catalog, is(before, "index", "constraint") ? before : {}, object);
  if (is(object, "trigger", "rule"))
    return object.firing === (is(before, object.kind) ? before.firing : undefined) ? [] : [setFiring(object)];
  if (is(object, "statistics") && object.target !== (is(before, "statistics") ? before.target : undefined)) {
    return [`ALTER ${object.key} SET STATISTICS ${object.target ?? -1}`];
  }
  return [];
}

/** How a statement other than GRANT names the object. An aggregate is written with its modes, and `*` for no arguments. */
export const designation = (object: DatabaseObject): string =>
  is(object, "aggregate")
    ? `AGGREGATE ${object.qualified.slice(0, object.qualified.indexOf(`${object.ident}(`))}${object.ident}(${object.arguments ?? "*"})`
    : object.key;

export const PUBLIC_SCHEMA = "SCHEMA public";
export const PUBLIC_COMMENT = "standard public schema";

/** The comments of an object, as changes from `before`, which is undefined for a new one. */
export function commentChanges(catalog: Catalog, before: DatabaseObject | undefined, object: DatabaseObject): string[] {
  const comment = (on: string, old: string | undefined, text: string | undefined): string[] =>
    old === text ? [] : [`COMMENT ON ${on} IS ${quoteLiteral(text ?? null)}`];
  const stock = is(object, "extension") ? object.stockComment : undefined;
  const attributeComment = (of: Composite | undefined, ident: string): string | undefined =>
    of?.attributes?.find((one) => one.ident === ident)?.comment;
  return [
    ...comment(designation(object), before ? before.comment : stock, object.comment),
    ...(is(object, "constraint")
      ? comment(
          `INDEX ${indexName(catalog, object)}`,
          is(before, "constraint") ? before.indexComment : undefined,
          object.indexComment,
        )
      : []),
    ...(is(object, "composite")
      ? (object.attributes ?? []).flatMap(({ ident, comment: text }) =>
          comment(
            `COLUMN ${object.qualified}.${ident}`,
            attributeComment(is(before, "composite") ? before : undefined, ident),
            text,
          ),
        )
      : []),
  ];
}
