import { createHash } from "node:crypto";
import { type Command, Option } from "commander";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import { chunked } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";
import { checkReport } from "../ci/check-report.ts";
import { printAnnotations, upsertPullRequestComment } from "../ci/github.ts";
import { writeCodeQuality } from "../ci/gitlab.ts";
import { escapeMarkdown } from "../ci/markdown.ts";
import { appendStepSummary } from "../ci/step-summary.ts";
import { connect } from "../connection/connect.ts";
import { findTargets } from "../connection/targets.ts";
import { type ReleaseOptions, readRelease, releaseCommand } from "../files/release.ts";
import { printFindings, printMigration } from "../output/check-results.ts";
import { type CheckResults, countOf, type Finding, summarizeCheck, toFindings } from "../output/findings.ts";
import { type RecordResult, withResultFile } from "../output/result-file.ts";
import { type Color, print } from "../output/terminal.ts";

const FAILS_ON = { SKIP: [], FAIL_ON_ERROR: ["ERROR"], FAIL_ON_WARNING: ["ERROR", "WARNING"] } as const;

interface Options extends ReleaseOptions {
  checkRelease: keyof typeof FAILS_ON;
}

/** Few enough to be answered in time. The server rehearses each distinct schema once, across calls too. */
const TARGETS_PER_CALL = 20;

export const checkCommand = (): Command =>
  releaseCommand("check", "Rehearse the pending files on a copy of each target's schema, and name their hazards.")
    .addOption(
      new Option("--check-release <policy>", "which findings make the exit code 1; with SKIP, none do")
        .choices(Object.keys(FAILS_ON))
        .default("SKIP"),
    )
    .action((options: Options) => withResultFile(options.output, (recordResult) => check(options, recordResult)));

async function checkAllTargets(options: Options): Promise<CheckResults> {
  const server = connect(options);
  const { parent, targets, upload } = await readRelease(options);
  const databases = await findTargets(server, parent, targets);
  const release = await upload(server);
  const { allowOutOfOrder, allowDestructive } = options;
  print(`Checking ${count(release.files.length, "file")} against ${count(databases.length, "database")}.\n`);

  const total: CheckResults = { results: [], plans: [], affectedRows: "0", riskLevel: "LOW" };
  const databaseNames = databases.map(({ name }) => name);
  for (const batch of chunked(databaseNames, TARGETS_PER_CALL)) {
    const part = await server.call("ReleaseService/CheckRelease", {
      parent,
      release,
      targets: batch,
      allowOutOfOrder,
      allowDestructive,
    });
    addResults(total, part);
  }
  return total;
}

function addResults(total: CheckResults, part: CheckResults): void {
  total.results = total.results.concat(part.results);
  total.affectedRows = String(BigInt(total.affectedRows) + BigInt(part.affectedRows));
  total.riskLevel = highestRisk([total.riskLevel, part.riskLevel]);
  for (const migration of part.plans) {
    const same = total.plans.find(({ script }) => script === migration.script);
    if (same) same.targets.push(...migration.targets);
    else total.plans.push(migration);
  }
}

/** Puts a report into GitHub's step summary, and onto the pull request. */
async function publishReport({ project, targets, filePattern }: Options, markdown: string): Promise<void> {
  if (process.env.GITHUB_ACTIONS !== "true") return;
  appendStepSummary(markdown);
  // Each distinct check of a pull request, such as one for each project, keeps a comment of its own.
  const key = createHash("sha256")
    .update(JSON.stringify([project, targets, filePattern]))
    .digest("hex")
    .slice(0, 12);
  await upsertPullRequestComment(key, markdown);
}

function colorOf(findings: Finding[]): Color {
  if (countOf(findings, "ERROR") > 0) return "red";
  return countOf(findings, "WARNING") > 0 ? "yellow" : "green";
}

async function check(options: Options, recordResult: RecordResult): Promise<void> {
  const checkResults = await checkAllTargets(options).catch(async (error: Error) => {
    // Otherwise the result of an earlier check would stay on the pull request.
    const reason = escapeMarkdown(error.message.slice(0, 5000));
    await publishReport(options, `### Railyard check\n\nThe check could not be made: ${reason}`);
    throw error;
  });
  recordResult({ checkResults });
  const findings = toFindings(checkResults.results);
  for (const migration of checkResults.plans) printMigration(migration);
  printFindings(findings);
  if (process.env.GITHUB_ACTIONS === "true") printAnnotations(findings);
  else if (process.env.GITLAB_CI === "true") writeCodeQuality(findings);
  await publishReport(options, checkReport(checkResults, findings));

  const summary = summarizeCheck(checkResults, findings);
  if (FAILS_ON[options.checkRelease].some((status) => countOf(findings, status) > 0)) throw new Error(summary);
  const isUpToDate = !options.declarative && checkResults.results.length === 0;
  print(isUpToDate ? "Every file is applied already." : summary, colorOf(findings));
  if (countOf(findings, "ERROR") > 0)
    print("The exit code is 0 all the same. Pass --check-release FAIL_ON_ERROR to fail on errors.");
}
