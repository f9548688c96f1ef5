import { z } from "zod";
import { defaultOf } from "../../changes/schema/ddl/columns.ts";
import { createIndex } from "../../changes/schema/ddl/indexes.ts";
import { groupBy } from "../../lib/collections.ts";
import { allOf, dependentsOf, find, partsOf } from "../../postgres/catalog/graph.ts";
import type { Column } from "../../postgres/catalog/kinds/column.ts";
import type { Constraint } from "../../postgres/catalog/kinds/constraint.ts";
import type { Index } from "../../postgres/catalog/kinds/index.ts";
import type { Kind, OfKind } from "../../postgres/catalog/kinds/registry.ts";
import type { Table } from "../../postgres/catalog/kinds/table.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import type { MaskedColumns } from "../../reads/query/masked-columns.ts";
import { Lexer } from "../../sql/lexer.ts";
import { Int64 } from "../protocol/fields.ts";

const Names = z.array(z.string());
const Definition = z.object({ name: z.string(), definition: z.string(), comment: z.string() });

const ColumnMetadata = z
  .object({
    name: z.string(),
    position: z.int(),
    type: z.string(),
    nullable: z.boolean(),
    hasDefault: z.boolean(),
    default: z.string(),
    comment: z.string(),
    masked: z.boolean().describe("For the caller."),
    isIdentity: z.boolean(),
    identityGeneration: z.enum(["ALWAYS", "BY_DEFAULT"]).optional(),
    generation: z.object({ type: z.enum(["STORED", "VIRTUAL"]), expression: z.string() }).optional(),
  })
  .meta({ id: "ColumnMetadata" });

const IndexMetadata = Definition.extend({
  expressions: Names,
  descending: z.array(z.boolean()),
  type: z.string(),
  unique: z.boolean(),
  primary: z.boolean(),
  isConstraint: z.boolean(),
}).meta({ id: "IndexMetadata" });

const ForeignKeyMetadata = z.object({
  name: z.string(),
  columns: Names,
  referencedSchema: z.string(),
  referencedTable: z.string(),
  referencedColumns: Names,
  onDelete: z.string(),
  onUpdate: z.string(),
  matchType: z.string(),
});

const TableMetadata = z
  .object({
    name: z.string(),
    comment: z.string(),
    rowCount: Int64.describe("PostgreSQL's estimate."),
    dataSize: Int64,
    indexSize: Int64,
    columns: z.array(ColumnMetadata),
    indexes: z.array(IndexMetadata),
    foreignKeys: z.array(ForeignKeyMetadata),
    checkConstraints: z.array(z.object({ name: z.string(), expression: z.string() })),
    partitions: z.array(
      z.object({ name: z.string(), schemaName: z.string(), expression: z.string(), value: z.string() }),
    ),
    triggers: z.array(Definition),
  })
  .meta({ id: "TableMetadata" });

const ViewMetadata = Definition.extend({ columns: z.array(ColumnMetadata) });
const RoutineMetadata = Definition.extend({ signature: z.string() });

export const DatabaseMetadata = z
  .object({
    name: z.string(),
    characterSet: z.string(),
    collation: z.string(),
    owner: z.string(),
    searchPath: z.string(),
    extensions: z.array(z.object({ name: z.string(), schema: z.string(), version: z.string() })),
    schemas: z.array(
      z.object({
        name: z.string(),
        owner: z.string(),
        tables: z.array(TableMetadata),
        views: z.array(ViewMetadata),
        materializedViews: z.array(ViewMetadata),
        functions: z.array(RoutineMetadata),
        procedures: z.array(RoutineMetadata),
        sequences: z.array(
          z.object({
            name: z.string(),
            dataType: z.string(),
            start: z.string(),
            minValue: z.string(),
            maxValue: z.string(),
            increment: z.string(),
            cycle: z.boolean(),
          }),
        ),
        enumTypes: z.array(z.object({ name: z.string(), values: Names })),
      }),
    ),
  })
  .meta({ id: "DatabaseMetadata" });

export interface MetadataSelection {
  /** Whether the filter accepts a table. With no `table`, whether it could accept any in the schema. */
  wants(schema: string, table?: string): boolean;
  /** The most tables in each schema. 0 means all. */
  limit: number;
  masked: MaskedColumns;
}

export function toMetadata(
  name: string,
  catalog: Catalog,
  { wants, limit, masked }: MetadataSelection,
): z.infer<typeof DatabaseMetadata> {
  const { encoding, collation, owner, searchPath } = catalog.database;
  const bySchema = groupBy(catalog.objects.values(), (object) =>
    object.parent && !is(object, "sequence") ? undefined : object.schema,
  );
  const schemas = allOf(catalog, "schema")
    .filter((schema) => wants(schema.name))
    .map((schema) => {
      const of = <K extends Kind>(...kinds: K[]): OfKind<K>[] =>
        (bySchema.get(schema.name) ?? []).filter((object) => is(object, ...kinds));
      const views = (kind: "view" | "materializedView") =>
        of(kind).map((view) => ({
          ...toDefinition(view, view.query),
          columns: columnsOf(catalog, view.key, masked(view)),
        }));
      const routines = (...kinds: ("function" | "aggregate" | "procedure")[]) =>
        of(...kinds).map((routine) => ({
          ...toDefinition(routine, routine.definition),
          signature: `${routine.ident}(${routine.arguments ?? ""})`,
        }));
      const tables = of("table").filter((table) => wants(schema.name, table.name));
      return {
        name: schema.name,
        owner: schema.owner ?? "",
        tables: tables.slice(0, limit || undefined).map((table) => toTable(catalog, table, masked)),
        views: views("view"),
        materializedViews: views("materializedView"),
        functions: routines("function", "aggregate"),
        procedures: routines("procedure"),
        sequences: of("sequence").map((sequence) => ({
          ...sequence,
          dataType: sequence.type,
          minValue: sequence.min,
          maxValue: sequence.max,
          cycle: sequence.cycle === true,
        })),
        enumTypes: of("enum").map((type) => ({ name: type.name, values: type.labels ?? [] })),
      };
    });
  return {
    name,
    characterSet: encoding,
    collation,
    owner,
    searchPath,
    extensions: allOf(catalog, "extension"),
    schemas,
  };
}

/** For a caller whose role covers only some tables: those stay, and every other object is left out. */
export function withOnlyTables(
  metadata: z.infer<typeof DatabaseMetadata>,
  maySee: (schema: string, table: string) => boolean,
): z.infer<typeof DatabaseMetadata> {
  const schemas = metadata.schemas.map(({ name, owner, tables }) => ({
    name,
    owner,
    tables: tables.filter((table) => maySee(name, table.name)),
    views: [],
    materializedViews: [],
    functions: [],
    procedures: [],
    sequences: [],
    enumTypes: [],
  }));
  return { ...metadata, extensions: [], schemas: schemas.filter(({ tables }) => tables.length > 0) };
}

const toDefinition = ({ name, comment = "" }: { name: string; comment?: string }, definition: string) => ({
  name,
  definition,
  comment,
});

const columnsOf = (
  catalog: Catalog,
  key: string,
  isMasked: (column: string) => boolean,
): z.infer<typeof ColumnMetadata>[] =>
  partsOf(catalog, key, "column").map(
    ({ key, name, position, type, notNull, comment = "", identity, generated, virtual }: Column) => ({
      name,
      position,
      type,
      comment,
      nullable: !notNull,
      isIdentity: identity !== undefined,
      masked: isMasked(name),
      hasDefault: defaultOf(catalog, key) !== undefined,
      default: defaultOf(catalog, key) ?? "",
      identityGeneration: identity && (identity === "ALWAYS" ? "ALWAYS" : "BY_DEFAULT"),
      generation: generated === undefined ? undefined : { type: virtual ? "VIRTUAL" : "STORED", expression: generated },
    }),
  );

function toTable(catalog: Catalog, table: Table, masked: MaskedColumns): z.infer<typeof TableMetadata> {
  const constraints = partsOf(catalog, table.key, "constraint");
  const partitions: z.infer<typeof TableMetadata>["partitions"] = [];
  for (const child of dependentsOf(catalog, table.key)) {
    if (!is(child, "table") || !child.bound) continue;
    partitions.push({
      name: child.name,
      schemaName: child.schema,
      expression: table.partitionKey ?? "",
      value: child.bound,
    });
  }
  return {
    name: table.name,
    comment: table.comment ?? "",
    partitions,
    rowCount: String(Math.round(table.rows ?? 0)),
    dataSize: String(table.dataBytes ?? 0),
    indexSize: String(table.indexBytes ?? 0),
    columns: columnsOf(catalog, table.key, masked(table)),
    indexes: partsOf(catalog, table.key, "index", "constraint")
      .map(toIndex)
      .filter((index) => index !== undefined),
    foreignKeys: constraints.map((constraint) => toForeignKey(catalog, constraint)).filter((key) => key !== undefined),
    checkConstraints: constraints
      .filter(({ type }) => type === "CHECK")
      .map(({ name, definition }) => ({ name, expression: definition.replace(/^CHECK /, "") })),
    triggers: partsOf(catalog, table.key, "trigger").map((trigger) => toDefinition(trigger, trigger.definition)),
  };
}

/** Undefined for any other constraint. */
function toForeignKey(catalog: Catalog, constraint: Constraint): z.infer<typeof ForeignKeyMetadata> | undefined {
  const { name, columns = [], references } = constraint;
  if (!references) return undefined;
  const target = find(catalog, references.table, "table");
  return {
    name,
    columns,
    referencedSchema: target?.schema ?? "",
    referencedTable: target?.name ?? "",
    referencedColumns: references.columns,
    onDelete: references.onDelete,
    onUpdate: references.onUpdate,
    matchType: references.match,
  };
}

/** Undefined for a constraint that has no index. */
function toIndex(index: Index | Constraint): z.infer<typeof IndexMetadata> | undefined {
  const { body } = index;
  if (body === undefined) return undefined;
  const unique = is(index, "index") ? index.unique === true : index.type !== "EXCLUDE";
  const keys = keysOf(body);
  return {
    ...toDefinition(index, createIndex({ ...index, kind: "index", qualified: "", body, unique: unique || undefined })),
    expressions: keys.map((key) => key.replace(/( DESC)?( NULLS (FIRST|LAST))?$/, "")),
    descending: keys.map((key) => / DESC( NULLS LAST)?$/.test(key)),
    type: body.slice(0, body.indexOf(" ")),
    unique,
    primary: is(index, "constraint") && index.type === "PRIMARY KEY",
    isConstraint: is(index, "constraint"),
  };
}

/** The items in the first brackets of `btree (a, lower(b) DESC) WHERE ...`. */
function keysOf(body: string): string[] {
  const lexer = new Lexer(body);
  const keys: string[] = [];
  let depth = 0;
  let start = 0;
  while (lexer.next() !== "end") {
    const { token } = lexer;
    if (depth === 1 && (token === "," || token === ")")) keys.push(body.slice(start, lexer.start).trim());
    if (depth === 1 && token === ")") break;
    if ((depth === 0 && token === "(") || (depth === 1 && token === ",")) start = lexer.end;
    if (token === "(" || token === "[") depth++;
    if (token === ")" || token === "]") depth--;
  }
  return keys;
}
