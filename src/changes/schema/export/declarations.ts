import { privilegeClassOf, stockAcl } from "../../../postgres/catalog/acl.ts";
import { allOf, attachedTo, find, indexed, partsOf, sequenceOwnersOf } from "../../../postgres/catalog/graph.ts";
import {
  type Catalog,
  type Column,
  type Constraint,
  type DatabaseObject,
  type Index,
  is,
  nameIn,
  type Table,
} from "../../../postgres/catalog/model.ts";
import {
  commentChanges,
  createDomain,
  createSimple,
  createView,
  objectSettings,
  PUBLIC_COMMENT,
  PUBLIC_SCHEMA,
  setDefault,
} from "../ddl/objects.ts";
import { aclAtCreation, asCreator, privilegeChanges } from "../ddl/privileges.ts";
import {
  addConstraint,
  alterOnly,
  clauses,
  columnDefinition,
  columnSettings,
  constraintDefinition,
  createIndex,
  createTable,
  defaultOf,
  indexName,
  isStockName,
  needsExplicitAttach,
  notNullClause,
  tableSettings,
} from "../ddl/tables.ts";

const CONSTRAINT_ORDER: Constraint["type"][] = ["PRIMARY KEY", "UNIQUE", "FOREIGN KEY", "EXCLUDE", "CHECK", "NOT NULL"];

/** An object and its parts as declarations that obey the rules for files, in paragraphs. */
export function declare(catalog: Catalog, object: DatabaseObject): string {
  const parts = (...kinds: DatabaseObject["kind"][]): DatabaseObject[] =>
    partsOf(catalog, object.key, ...kinds).filter((part) => !part.unmanaged);
  const columns = partsOf(catalog, object.key, "column");
  const constraints = partsOf(catalog, object.key, "constraint").filter(({ inherited }) => !inherited);
  // An INVALID index is what a failure left. A partitioned one is merely waiting for its partitions'.
  const indexes = partsOf(catalog, object.key, "index").filter(
    (index) => !index.unmanaged && (!index.invalid || find(catalog, object.key, "table")?.partitionKey),
  );
  const owners = columns.flatMap((column) => sequenceOwnersOf(catalog, column.key));
  const sequences = owners.flatMap((owner) => find(catalog, owner.parent, "sequence") ?? []);
  const others = parts("statistics", "trigger", "rule", "policy").filter((part) =>
    is(part, "statistics", "trigger", "rule", "policy"),
  );
  const identities = columns.flatMap((column) => partsOf(catalog, column.key, "sequence"));
  const all = [object, ...columns, ...constraints, ...indexes, ...others, ...sequences, ...identities];
  const settings = (of: DatabaseObject[]): string[] => of.flatMap((part) => objectSettings(catalog, undefined, part));

  const paragraphs = [
    sequences.map(createSimple),
    create(catalog, object, constraints),
    [
      ...owners.map(createSimple),
      ...columns.flatMap((column) => columnStates(catalog, column)),
      ...constraints.filter(({ notValid }) => notValid).map((constraint) => addConstraint(constraint)),
      ...(is(object, "table") ? tableSettings({}, object) : []),
    ],
    [...indexes.flatMap((index) => declareIndex(catalog, index)), ...settings([...constraints, ...indexes])],
    ...others.map((part) => [createSimple(part), ...settings([part])]),
    all.flatMap((one) =>
      commentChanges(catalog, one.key === PUBLIC_SCHEMA ? { ...one, comment: PUBLIC_COMMENT } : undefined, one),
    ),
    all.flatMap((one) => declarePrivileges(catalog, one)),
  ];
  return paragraphs
    .flatMap((statements) => (statements.length > 0 ? statements.map((sql) => `${sql};\n`).join("") : []))
    .join("\n");
}

function create(catalog: Catalog, object: DatabaseObject, constraints: Constraint[]): string[] {
  if (is(object, "table")) {
    const inline = constraints.filter((constraint) => !constraint.notValid && !comesByItself(catalog, constraint));
    // A parent adopts the first key that fits, so those that it has adopted come first.
    const place = ({ type, attachedTo: whole }: Constraint): number =>
      CONSTRAINT_ORDER.indexOf(type) + (whole ? 0 : CONSTRAINT_ORDER.length);
    inline.sort((a, b) => place(a) - place(b));
    const columns = partsOf(catalog, object.key, "column").flatMap((column) => declareColumn(catalog, object, column));
    return [createTable(object, [...columns, ...inline.map(constraintDefinition)])];
  }
  if (is(object, "view", "materializedView")) return [createView(object, { withData: object.populated === true })];
  if (is(object, "domain")) return [createDomain(catalog, object, (part) => !is(part, "constraint") || !part.notValid)];
  if (object.key === PUBLIC_SCHEMA) return ["CREATE SCHEMA IF NOT EXISTS public"];
  return is(
    object,
    "schema",
    "extension",
    "enum",
    "composite",
    "range",
    "sequence",
    "function",
    "procedure",
    "aggregate",
  )
    ? [createSimple(object)]
    : [];
}

/** What a column would be if its table said nothing about it. */
function inheritedState(catalog: Catalog, column: Column): Partial<Column> & { default?: string } {
  const sources = (find(catalog, column.parent, "table")?.inherits ?? []).flatMap(
    (parent) => find(catalog, `COLUMN ${nameIn(parent)}.${column.ident}`, "column") ?? [],
  );
  return {
    notNull: sources.some(({ notNull }) => notNull) || undefined,
    default: sources.map((source) => defaultOf(catalog, source.key)).find((expression) => expression !== undefined),
  };
}

function declareColumn(catalog: Catalog, table: Table, column: Column): string[] {
  if (!table.bound && !table.ofType) return column.inherited ? [] : [columnDefinition(catalog, column, {})];
  const [given, expression] = [inheritedState(catalog, column), defaultOf(catalog, column.key)];
  const own = clauses(
    expression !== undefined && expression !== given.default && `DEFAULT ${expression}`,
    column.notNull && !given.notNull && notNullClause(column),
  );
  return own ? [`${column.ident} WITH OPTIONS ${own}`] : [];
}

/** What CREATE cannot say about a column. */
function columnStates(catalog: Catalog, column: Column): string[] {
  const table = find(catalog, column.parent, "table");
  if (table && !table.inherits && !column.inherited) return columnSettings({}, column);
  const [given, expression] = [inheritedState(catalog, column), defaultOf(catalog, column.key)];
  const undeclared = !table || (column.inherited === true && !table.bound);
  const needsDefault = expression !== given.default && (undeclared || expression === undefined);
  const needsNull = column.notNull !== given.notNull && (undeclared || !column.notNull);
  return [
    ...(needsDefault ? [setDefault(catalog, { parent: column.key }, expression)] : []),
    ...(needsNull
      ? [`${alterOnly(column.parent)} ALTER COLUMN ${column.ident} ${column.notNull ? "SET" : "DROP"} NOT NULL`]
      : []),
    ...columnSettings({}, column),
  ];
}

/** A partition gets its parent's index by itself, so its own is only written if PostgreSQL would make it differently. */
function comesByItself(catalog: Catalog, index: Index | Constraint): boolean {
  const whole = find(catalog, index.attachedTo, "index", "constraint");
  const table = catalog.objects.get(index.parent);
  if (!whole || !table || whole.body !== index.body || whole.kind !== index.kind) return false;
  if (is(whole, "index") && needsExplicitAttach(catalog, whole)) return false;
  if (is(whole, "constraint") && is(index, "constraint") && whole.type !== index.type) return false;
  // The parent would adopt a twin that is written, instead of making this one.
  if (partsOf(catalog, index.parent, index.kind).some((other) => other !== index && other.body === index.body))
    return false;
  if (is(index, "constraint") && index.type === "PRIMARY KEY") return isStockName(index.name, table.name, "pkey");
  const suffix = is(index, "index") ? "idx" : index.type === "UNIQUE" ? "key" : "excl";
  // Two indexes of the parent on the same columns would want the same name.
  const rivals = partsOf(catalog, index.parent, index.kind).filter(
    (other) => String(other.columnNames) === String(index.columnNames),
  );
  return (
    index.columnNames !== undefined &&
    rivals.length === 1 &&
    isStockName(index.name, table.name, ...index.columnNames, suffix)
  );
}

function declareIndex(catalog: Catalog, index: Index): string[] {
  if (comesByItself(catalog, index)) return [];
  if (!needsExplicitAttach(catalog, index)) return [createIndex(index)];
  const attaches = attachedTo(catalog, index.key)
    .filter((part) => !part.unmanaged)
    .map((part) => `ALTER INDEX ${index.qualified} ATTACH PARTITION ${indexName(catalog, part)}`);
  return [createIndex(index, { only: true }), ...attaches];
}

const hasDefaultPrivileges = indexed((catalog) => allOf(catalog, "defaultPrivileges").length > 0);

function declarePrivileges(catalog: Catalog, object: DatabaseObject): string[] {
  const { version } = catalog.database;
  if (!object.acl && !(privilegeClassOf(object) && hasDefaultPrivileges(catalog))) return [];
  const before = object.key === PUBLIC_SCHEMA ? stockAcl(object, version) : aclAtCreation(catalog, object);
  return privilegeChanges(object, before, version, { restate: true }).map((change) => asCreator(object, change));
}
