import type { Command } from "commander";
import pMap from "p-map";
import { canonicalVersion, compareVersions } from "../../changes/layouts/version.ts";
import { listed } from "../../lib/words.ts";
import { allPages, connect, type ServerConnection } from "../connection/connect.ts";
import { type Database, findTargets } from "../connection/targets.ts";
import { type MigrationFile, readMigrations } from "../files/sql-files.ts";
import {
  filePatternOption,
  planOption,
  projectOption,
  required,
  type ServerOptions,
  signedInCommand,
  targetsOption,
} from "../options.ts";
import { describeFailures, filesApplied, statusWord } from "../output/tasks.ts";
import { formatTable, printResult } from "../output/terminal.ts";

interface Options extends ServerOptions {
  project?: string;
  targets?: string[];
  filePattern?: string;
  plan?: string;
  json?: true;
}

export const statusCommand = (): Command =>
  signedInCommand("status", "Show which version each database is at, or how far a plan has come.")
    .addOption(projectOption())
    .addOption(targetsOption())
    .addOption(filePatternOption())
    .addOption(planOption("show this plan's tasks"))
    .option("--json", "print JSON")
    .action((options: Options) => (options.plan ? showPlan(options.plan, options) : showDatabases(options)));

const lastPart = (name: string): string => name.slice(name.lastIndexOf("/") + 1) || "-";

async function showPlan(plan: string, options: Options): Promise<void> {
  const rollout = await connect(options).call("RolloutService/GetRollout", { name: `${plan}/rollout` });
  if (options.json) return printResult(JSON.stringify(rollout, null, 2));
  const rows = rollout.stages.flatMap(({ id, tasks }) =>
    tasks.map((task) => [id, task.target, statusWord(task), filesApplied(task)]),
  );
  const table = formatTable([["STAGE", "DATABASE", "STATUS", "FILES"], ...rows]).join("\n");
  const failures = describeFailures(rollout.stages.flatMap(({ tasks }) => tasks));
  printResult([rollout.title, table, failures].filter(Boolean).join("\n\n"));
}

async function showDatabases(options: Options): Promise<void> {
  const server = connect(options);
  const files = options.filePattern ? readMigrations(options.filePattern) : undefined;
  const databases = await findTargets(server, required(options.project, "--project or --plan"), options.targets);
  const states = await pMap(databases, (database) => stateOf(server, database, files), { concurrency: 4 });
  if (options.json) return printResult(JSON.stringify({ databases: states }, null, 2));
  if (states.length === 0) return printResult(`${options.project} has no databases.`);

  const header = ["DATABASE", "ENVIRONMENT", "VERSION", "APPLIED", "RELEASE", ...(files ? ["PENDING"] : [])];
  const rows = states.map(({ database, environment, version, applied, release, pending }) => {
    const row = [database, lastPart(environment), version || "-", String(applied), lastPart(release)];
    if (pending) row.push(listed(pending.map(lastPart), 3) || "-");
    return row;
  });
  const edits = states.flatMap(({ database, edited = [] }) =>
    edited.map((path) => `${path}: edited after it was applied to ${database}.`),
  );
  printResult([...formatTable([header, ...rows]), ...edits].join("\n"));
}

async function stateOf(
  { call }: ServerConnection,
  { name, effectiveEnvironment, release }: Database,
  files: MigrationFile[] | undefined,
) {
  const revisions = await allPages(async (page) => {
    const reply = await call("RevisionService/ListRevisions", { parent: name, filter: 'type == "VERSIONED"', ...page });
    return [reply.revisions, reply.nextPageToken];
  });
  const checksums = new Map(revisions.map(({ version, checksum }) => [canonicalVersion(version), checksum]));
  const appliedChecksum = (file: MigrationFile): string | undefined => checksums.get(canonicalVersion(file.version));
  const isEdited = (file: MigrationFile): boolean => (appliedChecksum(file) ?? file.checksum) !== file.checksum;
  const versions = revisions.map(({ version }) => version).sort(compareVersions);
  return {
    database: name,
    environment: effectiveEnvironment,
    release,
    version: versions.at(-1) ?? "",
    applied: revisions.length,
    pending: files?.filter((file) => !appliedChecksum(file)).map(({ path }) => path),
    edited: files?.filter(isEdited).map(({ path }) => path),
  };
}
