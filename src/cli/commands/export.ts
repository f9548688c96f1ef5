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
    .requiredOption("--out <path>", "the folder to write to; with --single-file or --zip, it may name the file")
    .addOption(new Option("--single-file", "write one schema.sql").conflicts("zip"))
    .option("--zip", "write one schema.zip")
    .addOption(ignoreOption())
    .action(exportSchema);

async function exportSchema(options: Options): Promise<void> {
  const { database, out, singleFile, zip } = options;
  const writesFolder = !singleFile && !zip;
  const earlierPatterns = writesFolder ? patternsOfLastExport(out) : [];
  const ignore = [...new Set([...earlierPatterns, ...(options.ignore ?? [])])];
  const format = singleFile ? "SINGLE_FILE" : "MULTI_FILE";
  const { schema, warnings } = await connect(options).call("DatabaseService/GetDatabaseSDLSchema", {
    name: `${database}/sdlSchema`,
    format,
    ignore,
  });
  for (const warning of warnings) print(warning, "yellow");
  const bytes = Buffer.from(schema, "base64");
  if (writesFolder) {
    const { writeFolder } = await import("../files/export-folder.ts");
    return writeFolder(out, bytes);
  }

  const extension = zip ? ".zip" : ".sql";
  const path = out.toLowerCase().endsWith(extension) ? out : join(out, `schema${extension}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  print(`Wrote ${path}.`);
}

/** The folder's ignore patterns. Without them, a second export would bring the ignored objects back. */
function patternsOfLastExport(folder: string): string[] {
  const path = join(folder, "database.sql");
  if (!existsSync(path)) return [];
  const directives = readFileSync(path, "utf8").matchAll(/^-- railyard:ignore +(.*\S)/gm);
  return Array.from(directives, ([, pattern = ""]) => pattern);
}
