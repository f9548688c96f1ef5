import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Command, Option } from "commander";
import { connect } from "../connection/connect.ts";
import { databaseOption, ignoreOption, type ServerOptions, signedInCommand } from "../options.ts";
import { print } from "../output/terminal.ts";

interface Options extends ServerOptions {
  database: string;
  out: string;
  singleFile?: true;
  zip?: true;
  ignore?: string[];
}

export const exportCommand = (): Command =>
  signedInCommand("export", "Write a database's schema as declarations, one file for each object.")
    .addOption(databaseOption())
    .requiredOption("--out <path>", "a folder; with --single-file or --zip, also a .sql or .zip file")
    .addOption(new Option("--single-file", "write one schema.sql").conflicts("zip"))
    .option("--zip", "write one schema.zip")
    .addOption(ignoreOption())
    .action(exportSchema);

async function exportSchema(options: Options): Promise<void> {
  const { database, out, singleFile, zip } = options;
  const ignore = [...new Set([...(singleFile || zip ? [] : patternsOfLastExport(out)), ...(options.ignore ?? [])])];
  const format = singleFile ? "SINGLE_FILE" : "MULTI_FILE";
  const { schema, warnings } = await connect(options).call("DatabaseService/GetDatabaseSDLSchema", {
    name: `${database}/sdlSchema`,
    format,
    ignore,
  });
  for (const warning of warnings) print(warning, "yellow");
  const bytes = Buffer.from(schema, "base64");
  if (!singleFile && !zip) return (await import("../files/export-folder.ts")).writeFolder(out, bytes);

  const extension = zip ? ".zip" : ".sql";
  const path = out.toLowerCase().endsWith(extension) ? out : join(out, `schema${extension}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  print(`Wrote ${path}.`);
}

/** Otherwise exporting again would bring back what the folder says to leave alone. */
function patternsOfLastExport(folder: string): string[] {
  const path = join(folder, "database.sql");
  return existsSync(path)
    ? Array.from(readFileSync(path, "utf8").matchAll(/^-- railyard:ignore +(.*\S)/gm), ([, pattern = ""]) => pattern)
    : [];
}
