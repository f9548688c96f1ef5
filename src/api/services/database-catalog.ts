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
import { labels, named, nameOf, text, unsupported } from "../protocol/fields.ts";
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

const toCatalog = (name: string, settings: ColumnSetting[] = []): z.infer<typeof DatabaseCatalog> => ({
  name,
  schemas: Array.from(
    groupBy(settings, ({ schema }) => schema),
    ([schema, inSchema]) => ({
      name: schema,
      tables: Array.from(
        groupBy(inSchema, ({ table }) => table),
        ([table, columns]) => ({
          name: table,
          columns: { columns: columns.map((setting) => ({ ...setting, name: setting.column })) },
        }),
      ),
    }),
  ),
});

export const DatabaseCatalogService = {
  GetDatabaseCatalog: operation({
    summary: "The semantic types, classifications and labels of a database's columns.",
    input: named(names.catalog),
    output: DatabaseCatalog,
    permission: "bb.databases.getSchema",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) =>
      toCatalog(name, await readDocument(store, columnSettingsName(await getDatabase(store, name)))),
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
      const given = catalog.schemas.flatMap((schema) =>
        schema.tables.flatMap((table) =>
          table.columns.columns.map(({ name, semanticType, classification, labels }) => ({
            ...{ schema: schema.name, table: table.name, column: name },
            ...{ semanticType, classification, labels },
          })),
        ),
      );
      const twice = firstDuplicate(given.map(qualifiedColumnName));
      if (twice !== undefined) throw invalid(`catalog: ${twice} is listed twice. Keep one.`);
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
