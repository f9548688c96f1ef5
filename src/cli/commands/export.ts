import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { type Command, Option } from "commander";
import { unzipSync } from "fflate";
import { globSync } from "tinyglobby";
import { count } from "../../lib/words.ts";
import { isExported } from "../../schema/export/header.ts";
import { print } from "../display/terminal.ts";
import { databaseOption, ignoreOption, type ServerOptions, signedInCommand } from "../options.ts";
import { connect } from "../server.ts";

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
  if (!singleFile && !zip) return writeFolder(out, unzipSync(bytes));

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

function writeFolder(out: string, files: Record<string, Uint8Array>): void {
  const root = resolve(out);
  const outside = Object.keys(files).find((path) => !resolve(root, path).startsWith(root + sep));
  if (outside !== undefined) throw new Error(`The server sent a file for outside ${out}. Nothing was written.`);

  // First, as a file system that ignores letter case would take the old user.sql for a new User.sql.
  const stale = globSync(["database.sql", "schemas/**/*.sql"], { cwd: root, followSymbolicLinks: false }).filter(
    (path) => !Object.hasOwn(files, path) && isExported(path, readFileSync(join(root, path), "utf8")),
  );
  for (const path of stale) {
    rmSync(join(root, path));
    for (
      let folder = dirname(join(root, path));
      folder !== root && readdirSync(folder).length === 0;
      folder = dirname(folder)
    )
      rmdirSync(folder);
  }
  for (const folder of new Set(Object.keys(files).map(dirname))) mkdirSync(join(root, folder), { recursive: true });
  for (const [path, content] of Object.entries(files)) writeFileSync(join(root, path), content);
  print(
    `Wrote ${count(Object.keys(files).length, "file")} to ${out}${stale.length > 0 ? `, and removed ${stale.length} of dropped objects` : ""}.`,
  );
}
