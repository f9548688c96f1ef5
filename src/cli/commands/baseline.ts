import { type Command, Option } from "commander";
import pMap from "p-map";
import { messageOf } from "../../lib/errors.ts";
import { count, listed } from "../../lib/words.ts";
import { connect } from "../connection/connect.ts";
import { findTargets } from "../connection/targets.ts";
import { readMigrations, toReleaseFile, upload } from "../files/sql-files.ts";
import {
  filePatternOption,
  outputOption,
  projectOption,
  type ServerOptions,
  signedInCommand,
  targetsOption,
} from "../options.ts";
import { type Note, withResultFile } from "../output/result-file.ts";
import { print, printError } from "../output/terminal.ts";

const TOOLS = { flyway: "FLYWAY", "golang-migrate": "GOLANG_MIGRATE", dbmate: "DBMATE", goose: "GOOSE" } as const;

interface Options extends ServerOptions {
  project: string;
  targets: string[];
  filePattern: string;
  upTo?: string;
  from?: keyof typeof TOOLS;
  historyTable?: string;
  acceptEdits?: true;
  dryRun?: true;
  output?: string;
}

export const baselineCommand = (): Command =>
  signedInCommand("baseline", "Adopt existing databases: record files as applied, without running them.")
    .addOption(projectOption().makeOptionMandatory())
    .addOption(targetsOption().makeOptionMandatory())
    .addOption(filePatternOption().makeOptionMandatory())
    .addOption(
      new Option("--up-to <version>", "the last version that the databases have").conflicts(["from", "historyTable"]),
    )
    .addOption(
      new Option("--from <tool>", "take the applied versions from this tool's history table").choices(
        Object.keys(TOOLS),
      ),
    )
    .option("--history-table <table>", "that table, if it is not the tool's usual one")
    .option("--accept-edits", "take the files' content for versions that are recorded with another")
    .option("--dry-run", "say what would be recorded")
    .addOption(outputOption())
    .action((options: Options) => withResultFile(options.output, (note) => baseline(options, note)));

async function baseline(options: Options, note: Note): Promise<void> {
  const { project, upTo, from, acceptEdits, dryRun } = options;
  if (!upTo && !from) throw new Error("Say what the databases have: --up-to <version>, or --from <tool>.");
  const server = connect(options);
  const local = readMigrations(options.filePattern);
  const databases = await findTargets(server, project, options.targets);
  const files = (await upload(server, project, local)).map(toReleaseFile);
  const history = from && { tool: TOOLS[from], table: options.historyTable };

  const results = await pMap(
    databases,
    async ({ name }) => {
      try {
        const result = await server.call("RevisionService/BaselineDatabase", {
          parent: name,
          files,
          upTo,
          history,
          acceptEdits,
          validateOnly: dryRun,
        });
        const { recorded, alreadyRecorded, pending, versionsWithoutFile } = result;
        const before = alreadyRecorded.length > 0 ? `, ${alreadyRecorded.length} recorded before` : "";
        print(
          `${name}: ${dryRun ? "would record" : "recorded"} ${count(recorded.length, "file")} as applied${before}, ${pending.length} still to roll out`,
        );
        if (versionsWithoutFile.length > 0)
          print(`  Its history also has versions with no file: ${listed(versionsWithoutFile)}`, "yellow");
        return { database: name, ...result };
      } catch (error) {
        printError(`${name}: ${messageOf(error)}`);
        return { database: name, error: messageOf(error) };
      }
    },
    { concurrency: 4 },
  );
  note({ databases: results });
  const failed = results.filter((result) => "error" in result).length;
  if (failed > 0)
    throw new Error(`${count(failed, "database was", "databases were")} not baselined. It is safe to run this again.`);
}
