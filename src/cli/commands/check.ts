import { createHash } from "node:crypto";
import { type Command, Option } from "commander";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import { chunked } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";
import { toMarkdown } from "../ci/check-report.ts";
import { annotate, comment } from "../ci/github.ts";
import { writeCodeQuality } from "../ci/gitlab.ts";
import { appendStepSummary, markdownText } from "../ci/repository.ts";
import { connect } from "../connection/connect.ts";
import { findTargets } from "../connection/targets.ts";
import { type ReleaseOptions, readRelease, releaseCommand } from "../files/release.ts";
import { printFindings, printPlan } from "../output/check-results.ts";
import { type CheckResults, countOf, toFindings, verdictOf } from "../output/findings.ts";
import { type Note, withResultFile } from "../output/result-file.ts";
import { print } from "../output/terminal.ts";

const FAILS_ON = { SKIP: [], FAIL_ON_ERROR: ["ERROR"], FAIL_ON_WARNING: ["ERROR", "WARNING"] } as const;

interface Options extends ReleaseOptions {
  checkRelease: keyof typeof FAILS_ON;
}

/** Few enough to be answered in time. The server rehearses each distinct schema once, across calls too. */
const TARGETS_PER_CALL = 20;

export const checkCommand = (): Command =>
  releaseCommand("check", "Rehearse the pending files on a copy of each target's schema, and name their hazards.")
    .addOption(
      new Option("--check-release <policy>", "which findings make it exit with 1")
        .choices(Object.keys(FAILS_ON))
        .default("SKIP"),
    )
    .action((options: Options) => withResultFile(options.output, (note) => check(options, note)));

async function review(options: Options): Promise<CheckResults> {
  const server = connect(options);
  const { parent, targets, upload } = await readRelease(options);
  const databases = await findTargets(server, parent, targets);
  const release = await upload(server);
  const { allowOutOfOrder, allowDestructive } = options;
  print(`Checking ${count(release.files.length, "file")} against ${count(databases.length, "database")}.\n`);

  const total: CheckResults = { results: [], plans: [], affectedRows: "0", riskLevel: "LOW" };
  for (const some of chunked(
    databases.map(({ name }) => name),
    TARGETS_PER_CALL,
  )) {
    const part = await server.call("ReleaseService/CheckRelease", {
      parent,
      release,
      targets: some,
      allowOutOfOrder,
      allowDestructive,
    });
    total.results = total.results.concat(part.results);
    total.affectedRows = String(BigInt(total.affectedRows) + BigInt(part.affectedRows));
    total.riskLevel = highestRisk([total.riskLevel, part.riskLevel]);
    for (const plan of part.plans) {
      const same = total.plans.find(({ script }) => script === plan.script);
      if (same) same.targets.push(...plan.targets);
      else total.plans.push(plan);
    }
  }
  return total;
}

async function check(options: Options, note: Note): Promise<void> {
  const { GITHUB_ACTIONS, GITLAB_CI } = process.env;
  // Two checks of one pull request, as of two projects, keep a comment each.
  const key = createHash("sha256")
    .update(JSON.stringify([options.project, options.targets, options.filePattern]))
    .digest("hex")
    .slice(0, 12);
  async function publish(markdown: string): Promise<void> {
    appendStepSummary(markdown);
    if (GITHUB_ACTIONS === "true") await comment(key, markdown);
  }

  const checkResults = await review(options).catch(async (error: Error) => {
    // Otherwise an earlier verdict would stay on the pull request.
    await publish(`### Railyard check\n\nThe check could not be made: ${markdownText(error.message.slice(0, 5000))}`);
    throw error;
  });
  note({ checkResults });
  const findings = toFindings(checkResults.results);
  for (const plan of checkResults.plans) printPlan(plan);
  printFindings(findings);
  if (GITHUB_ACTIONS === "true") annotate(findings);
  else if (GITLAB_CI === "true") writeCodeQuality(findings);
  await publish(toMarkdown(checkResults, findings));

  const verdict = verdictOf(checkResults, findings);
  if (FAILS_ON[options.checkRelease].some((status) => countOf(findings, status) > 0)) throw new Error(verdict);
  const [errors, warnings] = [countOf(findings, "ERROR"), countOf(findings, "WARNING")];
  const isIdle = !options.declarative && checkResults.results.length === 0;
  print(isIdle ? "Every file is applied already." : verdict, errors > 0 ? "red" : warnings > 0 ? "yellow" : "green");
  if (errors > 0) print("The exit code is 0 all the same. Pass --check-release FAIL_ON_ERROR to fail on errors.");
}
