import { z } from "zod";
import { firstDuplicate, groupBy } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import {
  bindSettings,
  type ColumnSetting,
  qualifiedColumnName,
  requireSemanticType,
} from "../../reads/masking/columns.ts";
import { columnSettingsName, SEMANTIC_TYPES, withBuiltInTypes } from "../../reads/masking/policy.ts";
import { syncDictionary } from "../../reads/sync/dictionary.ts";
import { editDocument, readDocument } from "../../store/documents.ts";
import { getDatabase } from "../../workspace/inventory/databases.ts";
import { labels, nameInput, nameOf, text, unsupported } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

/** An update replaces every mask, so a misspelt entry must not pass for an empty one. */
const objectName = () => z.string().min(1).max(200);

const Column = z.object({
  name: objectName(),
  semanticType: text().describe("It is masked if this is set."),
  classification: text(),
  labels: labels(),
  objectSchema: unsupported("Mask the whole column"),
});

const Table = z.object({
  name: objectName(),
  columns: z.object({ columns: z.array(Column).max(1600).default([]) }).prefault({}),
});

const DatabaseCatalog = z
  .object({
    name: nameOf(names.catalog),
    schemas: z
      .array(z.object({ name: objectName(), tables: z.array(Table).max(20_000).default([]) }))
      .max(5000)
      .default([]),
  })
  .meta({ id: "DatabaseCatalog" });

type DatabaseCatalog = z.infer<typeof DatabaseCatalog>;

function toCatalog(name: string, settings: ColumnSetting[] = []): DatabaseCatalog {
  const bySchema = groupBy(settings, ({ schema }) => schema);
  return {
    name,
    schemas: Array.from(bySchema, ([schema, inSchema]) => ({ name: schema, tables: toTables(inSchema) })),
  };
}

function toTables(settings: ColumnSetting[]): z.infer<typeof Table>[] {
  const byTable = groupBy(settings, ({ table }) => table);
  return Array.from(byTable, ([table, inTable]) => ({
    name: table,
    columns: { columns: inTable.map((setting) => ({ ...setting, name: setting.column })) },
  }));
}

const toColumnSettings = ({ schemas }: DatabaseCatalog) =>
  schemas.flatMap((schema) =>
    schema.tables.flatMap((table) =>
      table.columns.columns.map(({ name, semanticType, classification, labels }) => ({
        schema: schema.name,
        table: table.name,
        column: name,
        semanticType,
        classification,
        labels,
      })),
    ),
  );

export const DatabaseCatalogService = {
  GetDatabaseCatalog: operation({
    summary: "The semantic types, classifications and labels of a database's columns.",
    input: nameInput(names.catalog),
    output: DatabaseCatalog,
    permission: "bb.databases.getSchema",
    writes: false,
    resource: byName,
    async handler({ name }, { store }) {
      const database = await getDatabase(store, name);
      return toCatalog(name, await readDocument(store, columnSettingsName(database)));
    },
  }),

  UpdateDatabaseCatalog: operation({
    summary: "Replaces all of a database's column settings. A column that is left out is no longer masked.",
    input: z.object({ catalog: DatabaseCatalog }),
    output: DatabaseCatalog,
    permission: "bb.databaseCatalogs.update",
    writes: true,
    closedToAgents: true,
    resource: ({ catalog }) => catalog.name,
    async handler({ catalog }, call) {
      const { store } = call;
      const database = call.liveDatabase(catalog.name);
      const given = toColumnSettings(catalog);
      const duplicate = firstDuplicate(given.map(qualifiedColumnName));
      if (duplicate !== undefined) throw invalid(`catalog: ${duplicate} is listed twice. Keep one.`);
      const types = withBuiltInTypes(await readDocument(store, SEMANTIC_TYPES));
      for (const setting of given)
        if (setting.semanticType) requireSemanticType(types, setting.semanticType, qualifiedColumnName(setting));

      const { dictionary, session } = await syncDictionary(call, database);
      const stored = await editDocument(store, columnSettingsName(database), (before = []) =>
        bindSettings(dictionary, session.databaseOid, given, before),
      );
      return toCatalog(catalog.name, stored);
    },
  }),
};
