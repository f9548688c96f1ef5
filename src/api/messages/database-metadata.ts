import { z } from "zod";
import { createIndex, defaultOf } from "../../changes/schema/ddl/tables.ts";
import { groupBy } from "../../lib/collections.ts";
import { allOf, dependentsOf, find, partsOf } from "../../postgres/catalog/graph.ts";
import {
  type Catalog,
  type Column,
  type Constraint,
  type Index,
  is,
  type Kind,
  type OfKind,
  type Table,
} from "../../postgres/catalog/model.ts";
import type { MaskedColumns } from "../../reads/query/masked-columns.ts";
import { Lexer } from "../../sql/lexer.ts";
import { Int64 } from "../protocol/fields.ts";

const Names = z.array(z.string());
const Defined = z.object({ name: z.string(), definition: z.string(), comment: z.string() });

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

const IndexMetadata = Defined.extend({
  expressions: Names,
  descending: z.array(z.boolean()),
  type: z.string(),
  unique: z.boolean(),
  primary: z.boolean(),
  isConstraint: z.boolean(),
}).meta({ id: "IndexMetadata" });

const TableMetadata = z
  .object({
    name: z.string(),
    comment: z.string(),
    rowCount: Int64.describe("PostgreSQL's estimate."),
    dataSize: Int64,
    indexSize: Int64,
    columns: z.array(ColumnMetadata),
    indexes: z.array(IndexMetadata),
    foreignKeys: z.array(
      z.object({
        ...{
          name: z.string(),
          columns: Names,
          referencedSchema: z.string(),
          referencedTable: z.string(),
          referencedColumns: Names,
        },
        ...{ onDelete: z.string(), onUpdate: z.string(), matchType: z.string() },
      }),
    ),
    checkConstraints: z.array(z.object({ name: z.string(), expression: z.string() })),
    partitions: z.array(
      z.object({ name: z.string(), schemaName: z.string(), expression: z.string(), value: z.string() }),
    ),
    triggers: z.array(Defined),
  })
  .meta({ id: "TableMetadata" });

const ViewMetadata = Defined.extend({ columns: z.array(ColumnMetadata) });
const RoutineMetadata = Defined.extend({ signature: z.string() });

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
  /** With no `table`, whether the schema can have any that is wanted. */
  wants(schema: string, table?: string): boolean;
  /** Tables in each schema. 0 means all. */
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
        of(kind).map((view) => ({ ...defined(view, view.query), columns: columnsOf(catalog, view.key, masked(view)) }));
      const routines = (...kinds: ("function" | "aggregate" | "procedure")[]) =>
        of(...kinds).map((routine) => ({
          ...defined(routine, routine.definition),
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
        sequences: of("sequence").map((one) => ({
          ...one,
          dataType: one.type,
          minValue: one.min,
          maxValue: one.max,
          cycle: one.cycle === true,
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

/** For somebody whose role is held to some tables. */
export function withOnlyTables(
  metadata: z.infer<typeof DatabaseMetadata>,
  maySee: (schema: string, table: string) => boolean,
): z.infer<typeof DatabaseMetadata> {
  const schemas = metadata.schemas.map(({ name, owner, tables }) => ({
    ...{ name, owner, tables: tables.filter((table) => maySee(name, table.name)) },
    ...{ views: [], materializedViews: [], functions: [], procedures: [], sequences: [], enumTypes: [] },
  }));
  return { ...metadata, extensions: [], schemas: schemas.filter(({ tables }) => tables.length > 0) };
}

const defined = ({ name, comment = "" }: { name: string; comment?: string }, definition: string) => ({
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
      ...{ name, position, type, comment, nullable: !notNull, isIdentity: identity !== undefined },
      masked: isMasked(name),
      hasDefault: defaultOf(catalog, key) !== undefined,
      default: defaultOf(catalog, key) ?? "",
      identityGeneration: identity && (identity === "ALWAYS" ? "ALWAYS" : "BY_DEFAULT"),
      generation: generated === undefined ? undefined : { type: virtual ? "VIRTUAL" : "STORED", expression: generated },
    }),
  );

function toTable(catalog: Catalog, table: Table, masked: MaskedColumns): z.infer<typeof TableMetadata> {
  const constraints = partsOf(catalog, table.key, "constraint");
  const partitions = dependentsOf(catalog, table.key).flatMap((child) =>
    is(child, "table") && child.bound
      ? { name: child.name, schemaName: child.schema, expression: table.partitionKey ?? "", value: child.bound }
      : [],
  );
  return {
    ...{ name: table.name, comment: table.comment ?? "", partitions },
    ...{
      rowCount: String(Math.round(table.rows ?? 0)),
      dataSize: String(table.dataBytes ?? 0),
      indexSize: String(table.indexBytes ?? 0),
    },
    columns: columnsOf(catalog, table.key, masked(table)),
    indexes: partsOf(catalog, table.key, "index", "constraint").flatMap(toIndex),
    foreignKeys: constraints.flatMap(({ name, columns = [], references }) => {
      const target = find(catalog, references?.table, "table");
      if (!references) return [];
      const { onDelete, onUpdate, match: matchType } = references;
      return {
        name,
        columns,
        referencedSchema: target?.schema ?? "",
        referencedTable: target?.name ?? "",
        referencedColumns: references.columns,
        onDelete,
        onUpdate,
        matchType,
      };
    }),
    checkConstraints: constraints.flatMap(({ name, type, definition }) =>
      type === "CHECK" ? { name, expression: definition.replace(/^CHECK /, "") } : [],
    ),
    triggers: partsOf(catalog, table.key, "trigger").map((trigger) => defined(trigger, trigger.definition)),
  };
}

function toIndex(index: Index | Constraint): z.infer<typeof IndexMetadata>[] {
  const { body } = index;
  if (body === undefined) return [];
  const unique = is(index, "index") ? index.unique === true : index.type !== "EXCLUDE";
  const keys = keysOf(body);
  return [
    {
      ...defined(index, createIndex({ ...index, kind: "index", qualified: "", body, unique: unique || undefined })),
      expressions: keys.map((key) => key.replace(/( DESC)?( NULLS (FIRST|LAST))?$/, "")),
      descending: keys.map((key) => / DESC( NULLS LAST)?$/.test(key)),
      type: body.slice(0, body.indexOf(" ")),
      unique,
      primary: is(index, "constraint") && index.type === "PRIMARY KEY",
      isConstraint: is(index, "constraint"),
    },
  ];
}

/** The items in the first brackets of `btree (a, lower(b) DESC) WHERE ...`. */
function keysOf(body: string): string[] {
  const lexer = new Lexer(body);
  const keys: string[] = [];
  let [depth, start] = [0, 0];
  while (lexer.next() !== "end") {
    const { token } = lexer;
    if (depth === 1 && (token === "," || token === ")")) keys.push(body.slice(start, lexer.start).trim());
    if (depth === 1 && token === ")") break;
    if ((depth === 0 && token === "(") || (depth === 1 && token === ",")) start = lexer.end;
    depth += Number(token === "(" || token === "[") - Number(token === ")" || token === "]");
  }
  return keys;
}
