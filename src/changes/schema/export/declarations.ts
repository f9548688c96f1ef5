import { privilegeClassOf, stockAcl } from "../../../postgres/catalog/acl.ts";
import { PUBLIC_SCHEMA } from "../../../postgres/catalog/base/object.ts";
import {
  allOf,
  directPartsOf,
  oncePerCatalog,
  ownedSequencesOf,
  partsOf,
  sequenceOwnersOf,
} from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { isPartitioned } from "../ddl/indexes.ts";
import { tableSettings } from "../ddl/relations.ts";
import { aclAtCreation, asCreator, grantsBetween } from "../diff/grants.ts";
import { moduleOf } from "../kinds/registry.ts";
import { STOCK_PUBLIC_SCHEMA } from "../kinds/schema.ts";

/** An object and its parts as declarations that obey the rules for files, in paragraphs. */
export function declareObject(catalog: Catalog, object: DatabaseObject): string {
  const columns = partsOf(catalog, object.key, "column");
  const constraints = partsOf(catalog, object.key, "constraint").filter(({ inherited }) => !inherited);
  // An INVALID index is what a failure left. A partitioned one is merely waiting for its partitions'.
  const indexes = partsOf(catalog, object.key, "index").filter(
    (index) => !index.unmanaged && (!index.invalid || isPartitioned(catalog, object.key)),
  );
  const sequenceOwners = columns.flatMap((column) => sequenceOwnersOf(catalog, column.key));
  const sequences = ownedSequencesOf(catalog, object.key);
  const identities = columns.flatMap((column) => partsOf(catalog, column.key, "sequence"));
  const otherParts = directPartsOf(catalog, object.key).filter(
    (part) => !part.unmanaged && moduleOf(part).export.placement(part, catalog).in === "parentFile",
  );
  const everything = [object, ...columns, ...constraints, ...indexes, ...otherParts, ...sequences, ...identities];

  const statementsOf = (objects: DatabaseObject[]): string[] =>
    objects.flatMap((member) => moduleOf(member).export.statements(member, catalog));
  const settingsOf = (objects: DatabaseObject[]): string[] =>
    objects.flatMap((member) => moduleOf(member).settings(undefined, member, catalog));
  const paragraphs = [
    statementsOf(sequences),
    statementsOf([object]),
    [
      ...statementsOf([...sequenceOwners, ...columns, ...constraints]),
      ...(is(object, "table") ? tableSettings({}, object) : []),
      ...settingsOf([object]),
    ],
    [...statementsOf(indexes), ...settingsOf([...constraints, ...indexes])],
    ...otherParts.map((part) => [...statementsOf([part]), ...settingsOf([part])]),
    everything.flatMap((member) => declareComments(catalog, member)),
    everything.flatMap((member) => declarePrivileges(catalog, member)),
  ];
  return paragraphs
    .filter((statements) => statements.length > 0)
    .map((statements) => statements.map((sql) => `${sql};\n`).join(""))
    .join("\n");
}

/** The schema `public` is there before the files are loaded, with a comment and privileges of its own. */
const preexisting = ({ key }: DatabaseObject): DatabaseObject | undefined =>
  key === PUBLIC_SCHEMA ? STOCK_PUBLIC_SCHEMA : undefined;

const declareComments = (catalog: Catalog, object: DatabaseObject): string[] =>
  moduleOf(object).comments(preexisting(object), object, catalog);

const hasDefaultPrivileges = oncePerCatalog((catalog) => allOf(catalog, "defaultPrivileges").length > 0);

function declarePrivileges(catalog: Catalog, object: DatabaseObject): string[] {
  const { version } = catalog.database;
  if (!object.acl && !(privilegeClassOf(object) && hasDefaultPrivileges(catalog))) return [];
  const oldAcl = preexisting(object) ? stockAcl(object, version) : aclAtCreation(catalog, object);
  return grantsBetween(oldAcl, object, version, { restate: true }).map((grant) => asCreator(object, grant));
}
