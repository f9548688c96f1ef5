import { z } from "zod";
import { toDeclaredSchema } from "../../changes/release/declarative.ts";
import { dumpSchema, getChangelog, schemaOf, statementsBetween } from "../../changes/schema/changelog.ts";
import { toZip } from "../../changes/schema/export/archive.ts";
import { exportFiles, exportSingleFile, unmodelledWarnings } from "../../changes/schema/export/layout.ts";
import { markIgnored } from "../../changes/schema/files/ignore.ts";
import { checkPatterns, ignoreDirectives } from "../../changes/schema/files/ignore-patterns.ts";
import { findOrProveMigration } from "../../changes/schema/migration.ts";
import { HAZARD_TYPES, type MigrationStatement, toScript } from "../../changes/schema/model/statement.ts";
import { toBase64, utf8 } from "../../lib/bytes.ts";
import { conditionLanguage } from "../../lib/cel.ts";
import { invalid, notReady } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { databaseName, names } from "../../names.ts";
import { maskedColumnsFor } from "../../reads/query/masked-columns.ts";
import { syncedCatalog } from "../../reads/sync/database.ts";
import { decode } from "../../sql/decode.ts";
import { lastChangelog } from "../../store/changelogs.ts";
import { hasPermission } from "../../workspace/access/caller.ts";
import { scopeOfDatabase, scopeOfTable } from "../../workspace/access/scope.ts";
import { liveCatalog } from "../../workspace/inventory/live-catalog.ts";
import { DatabaseMetadata, toMetadata, withOnlyTables } from "../messages/database-metadata.ts";
import { Bytes, bytes, nameInput, nameOf, secret, text } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

const ignoreInput = () =>
  z
    .array(z.string().max(200))
    .max(200)
    .default([])
    .describe("Objects to leave alone: schema.name, with * for any text.");

const Diff = z.object({
  diff: z.string().describe("The statements as a script. Empty if there are none."),
  statements: z.array(
    z.object({
      sql: z.string(),
      hazards: z.array(z.object({ type: z.enum(HAZARD_TYPES), message: z.string() })),
      transaction: z.int().describe("Statements with the same number run in one transaction."),
    }),
  ),
  warnings: z.array(z.string()),
});

const toDiff = (statements: MigrationStatement[], warnings: string[] = []): z.infer<typeof Diff> => ({
  diff: toScript(statements),
  statements: statements.map(({ sql, hazards = [], transaction }) => ({ sql, hazards, transaction: transaction + 1 })),
  warnings,
});

const metadataFilter = conditionLanguage({ schema: "string", table: "string" });

const reading = { permission: "bb.databases.getSchema", writes: false, resource: byName } as const;

export const schemaOperations = {
  GetDatabaseMetadata: operation({
    summary: "A database's schemas, tables and other objects, as of its last sync or rollout.",
    input: z.object({
      name: nameOf(names.metadata),
      filter: text(2000).describe('CEL on schema and table, as in schema == "public" && table.contains("user").'),
      limit: z.int().min(0).default(0).describe("The most tables in each schema."),
    }),
    output: DatabaseMetadata,
    ...reading,
    checksEachTable: true,
    async handler({ name, filter, limit }, call) {
      if (filter) metadataFilter.check(filter, "filter");
      const wants = (schema: string, table?: string): boolean =>
        !filter || metadataFilter.evaluate(filter, table === undefined ? { schema } : { schema, table }) !== false;
      const database = call.liveDatabase(name);
      const catalog = await syncedCatalog(call, database);
      const metadata = toMetadata(name, catalog, {
        wants,
        limit,
        masked: await maskedColumnsFor(call, call.caller, database),
      });
      if (hasPermission(call.caller, reading.permission, scopeOfDatabase(database))) return metadata;
      return withOnlyTables(metadata, (schema, table) =>
        hasPermission(call.caller, reading.permission, scopeOfTable(database, schema, table)),
      );
    },
  }),

  GetDatabaseSchema: operation({
    summary: "The live schema as a script that builds it in an empty database.",
    input: nameInput(names.schema),
    output: z.object({ schema: z.string() }),
    ...reading,
    handler: async ({ name }, call) => ({
      schema: dumpSchema(await liveCatalog(call, call.liveDatabase(name))),
    }),
  }),

  GetDatabaseSDLSchema: operation({
    summary: "The live schema as declarations: one file, or a ZIP with one for each object.",
    input: z.object({
      name: nameOf(names.sdlSchema),
      format: z.enum(["SDL_FORMAT_UNSPECIFIED", "SINGLE_FILE", "MULTI_FILE"]).optional(),
      ignore: ignoreInput(),
    }),
    output: z.object({ schema: Bytes, contentType: z.string(), warnings: z.array(z.string()) }),
    returnsFile: true,
    ...reading,
    async handler({ name, format, ignore }, call) {
      const catalog = markIgnored(await liveCatalog(call, call.liveDatabase(name)), checkPatterns(ignore));
      const isZip = format === "MULTI_FILE";
      return {
        schema: toBase64(isZip ? toZip(exportFiles(catalog, ignore)) : utf8(exportSingleFile(catalog, ignore))),
        contentType: isZip ? "application/zip" : "text/plain; charset=utf-8",
        warnings: unmodelledWarnings(catalog),
      };
    },
  }),

  DiffSchema: operation({
    summary:
      "The proven plan that takes a live database to a declared schema; or the changes from it, or a changelog, to a changelog.",
    input: z
      .object({
        name: nameOf(names.database, names.changelog),
        schema: secret(LIMITS.fileBytes).optional().describe("Declarations as one text."),
        files: z
          .array(z.object({ path: z.string().min(1).max(1000), statement: bytes().prefault("") }))
          .max(LIMITS.filesPerRelease)
          .optional(),
        changelog: nameOf(names.changelog).optional(),
        ignore: ignoreInput(),
      })
      .refine(
        ({ schema, files, changelog }) =>
          [schema, files, changelog].filter((given) => given !== undefined).length === 1,
        "give one of schema, files and changelog",
      ),
    output: Diff,
    permission: "bb.databases.diffSchema",
    writes: false,
    carriesFiles: true,
    resource: ({ name, changelog }) => [name, changelog ?? name],
    async handler({ name, schema, files, changelog, ignore }, call) {
      const database = call.liveDatabase(name);
      const dumpAt = async (changelogName: string) => ({
        dump: await schemaOf(call.store, await getChangelog(call.store, changelogName)),
      });
      const isChangelog = names.changelog.regex.test(name);
      checkPatterns(ignore);
      if (changelog) {
        const versions = {
          from: isChangelog ? await dumpAt(name) : ("live" as const),
          to: await dumpAt(changelog),
          ignore,
        };
        return toDiff(await statementsBetween(call, database, await liveCatalog(call, database), versions));
      }
      if (isChangelog)
        throw invalid("name: a plan for a declared schema starts from the live database. Give the database's name.");
      const given = files
        ? files.map(({ path, statement }) => ({ path, text: decode(path, statement).text }))
        : [{ path: "schema", text: schema ?? "" }];
      const directives = ignore.length > 0 ? [{ path: "ignore", text: ignoreDirectives(ignore) }] : [];
      const declared = await toDeclaredSchema(await call.platform.parser(), [...given, ...directives]);
      const { statements, warnings } = await findOrProveMigration(
        call,
        database,
        await liveCatalog(call, database),
        declared,
      );
      return toDiff(statements, warnings);
    },
  }),

  GetDatabaseDrift: operation({
    summary:
      "How a database's schema has changed since its last rollout, as the statements that would make those changes.",
    input: z.object({ name: nameOf(names.database), ignore: ignoreInput() }),
    output: Diff.extend({ changelog: z.string().describe("The entry that it is compared with.") }),
    permission: "bb.databases.diffSchema",
    writes: false,
    resource: byName,
    async handler({ name, ignore }, call) {
      const database = call.liveDatabase(name);
      const last = await lastChangelog(call.store, database.id);
      if (!last)
        throw notReady(`${databaseName(database)} has had no rollout, so there is nothing to compare it with.`);
      const versions = {
        from: { dump: await schemaOf(call.store, last) },
        to: "live" as const,
        ignore: [...last.ignore, ...checkPatterns(ignore)],
      };
      return {
        ...toDiff(await statementsBetween(call, database, await liveCatalog(call, database), versions)),
        changelog: `${databaseName(database)}/changelogs/${last.id}`,
      };
    },
  }),
};
