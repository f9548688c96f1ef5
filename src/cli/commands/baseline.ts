import { type Command, Option } from "commander";
import pMap from "p-map";
import type { InputOf } from "../../api/client.ts";
import { messageOf } from "../../lib/errors.ts";
import { count, listed } from "../../lib/words.ts";
import { connect, type ServerConnection } from "../connection/connect.ts";
import { findTargets } from "../connection/targets.ts";
import { readMigrations, toReleaseFile, uploadSheets } from "../files/sql-files.ts";
import {
  filePatternOption,
  outputOption,
  projectOption,
  type ServerOptions,
  signedInCommand,
  targetsOption,
} from "../options.ts";
import { type RecordResult, withResultFile } from "../output/result-file.ts";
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
    .option("--history-table <table>", "the history table, if it is not the tool's default")
    .option("--accept-edits", "replace the recorded checksums of files that were edited")
    .option("--dry-run", "show what would be recorded, and record nothing")
    .addOption(outputOption())
    .action((options: Options) => withResultFile(options.output, (recordResult) => baseline(options, recordResult)));

async function baseline(options: Options, recordResult: RecordResult): Promise<void> {
  const { project, upTo, from, acceptEdits, dryRun } = options;
  if (!upTo && !from) throw new Error("Say what the databases have: --up-to <version>, or --from <tool>.");
  const server = connect(options);
  const local = readMigrations(options.filePattern);
  const databases = await findTargets(server, project, options.targets);
  const files = (await uploadSheets(server, project, local)).map(toReleaseFile);
  const history = from && { tool: TOOLS[from], table: options.historyTable };

  const request = { files, upTo, history, acceptEdits, validateOnly: dryRun };

  const results = await pMap(databases, ({ name }) => baselineDatabase(server, { parent: name, ...request }), {
    concurrency: 4,
  });
  recordResult({ databases: results });
  const failed = results.filter((result) => "error" in result).length;
  if (failed > 0)
    throw new Error(`${count(failed, "database was", "databases were")} not baselined. It is safe to run this again.`);
}

/** A failure is printed and returned, so that the other databases still get their baseline. */
async function baselineDatabase(
  { call }: ServerConnection,
  request: InputOf<"RevisionService/BaselineDatabase">,
): Promise<object> {
  const { parent: database, validateOnly } = request;
  try {
    const result = await call("RevisionService/BaselineDatabase", request);
    const { recorded, alreadyRecorded, pending, versionsWithoutFile } = result;
    const verb = validateOnly ? "would record" : "recorded";
    const before = alreadyRecorded.length > 0 ? `, ${alreadyRecorded.length} recorded before` : "";
    print(
      `${database}: ${verb} ${count(recorded.length, "file")} as applied${before}, ${pending.length} still to roll out`,
    );
    if (versionsWithoutFile.length > 0)
      print(`  Its history also has versions with no file: ${listed(versionsWithoutFile)}`, "yellow");
    return { database, ...result };
  } catch (error) {
    printError(`${database}: ${messageOf(error)}`);
    return { database, error: messageOf(error) };
  }
}
