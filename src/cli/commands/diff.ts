import type { Command } from "commander";
import type { OutputOf } from "../../api/client.ts";
import { count } from "../../lib/words.ts";
import { connect } from "../connection/connect.ts";
import { readSchemaFiles } from "../files/sql-files.ts";
import { databaseOption, filePatternOption, ignoreOption, type ServerOptions, signedInCommand } from "../options.ts";
import { print, printScript } from "../output/terminal.ts";

interface Options extends ServerOptions {
  database: string;
  ignore?: string[];
  exitCode?: true;
  json?: true;
}

const comparisonCommand = (name: string, description: string): Command =>
  signedInCommand(name, description)
    .addOption(databaseOption())
    .addOption(ignoreOption())
    .option("--exit-code", "exit with 1 if there is any difference")
    .option("--json", "print the statements and their hazards as JSON");

export const diffCommand = (): Command =>
  comparisonCommand("diff", "Print the proven migration that would make a database match the declared schema.")
    .addOption(filePatternOption().makeOptionMandatory())
    .action(async (options: Options & { filePattern: string }) => {
      const { database: name, filePattern, ignore } = options;
      const diff = await connect(options).call("DatabaseService/DiffSchema", {
        name,
        files: readSchemaFiles(filePattern, ignore),
      });
      printDifferences(diff, options, {
        same: `${name} matches the files.`,
        different: `${name} differs from the files`,
      });
    });

export const driftCommand = (): Command =>
  comparisonCommand("drift", "Show, as SQL, how a database has changed since its last rollout.").action(
    async (options: Options) => {
      const { database: name, ignore } = options;
      const diff = await connect(options).call("DatabaseService/GetDatabaseDrift", { name, ignore });
      printDifferences(diff, options, {
        same: `${name} has not changed since its last rollout.`,
        different: `${name} has changed since its last rollout`,
      });
    },
  );

function printDifferences(
  reply: OutputOf<"DatabaseService/DiffSchema">,
  { exitCode, json }: Options,
  sentences: { same: string; different: string },
): void {
  const { diff, statements, warnings } = reply;
  for (const warning of warnings) print(warning, "yellow");
  printScript(json ? `${JSON.stringify({ statements, warnings }, null, 2)}\n` : diff);
  const differs = statements.length > 0;
  const summary = differs ? `${sentences.different}: ${count(statements.length, "statement")}.` : sentences.same;
  if (differs && exitCode) throw new Error(summary);
  print(summary, differs ? "yellow" : "green");
}
