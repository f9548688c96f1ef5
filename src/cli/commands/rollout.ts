import { randomUUID } from "node:crypto";
import { type Command, Option } from "commander";
import { isFinished, isStartable } from "../../changes/plans/status.ts";
import { DEFAULT_TEMPLATE, DEFAULT_TIMEZONE } from "../../changes/release/template.ts";
import { count } from "../../lib/words.ts";
import { names } from "../../names.ts";
import { vcsSource } from "../ci/repository.ts";
import { rolloutReport } from "../ci/rollout-report.ts";
import { appendStepSummary } from "../ci/step-summary.ts";
import { connect, type ServerConnection } from "../connection/connect.ts";
import { type ReleaseOptions, readRelease, releaseCommand } from "../files/release.ts";
import { parseDuration, parseName, planOption } from "../options.ts";
import { type RecordResult, withResultFile } from "../output/result-file.ts";
import { countByStatus, describeFailures, type Rollout, type Stage } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";
import { APPROVAL_ACTIONS, type GateOptions, openGate } from "../rollout/gate.ts";
import { runStage } from "../rollout/run-stage.ts";
import { showMigrations } from "../rollout/show-migrations.ts";

interface Options extends ReleaseOptions, GateOptions {
  targetStage?: string;
  plan?: string;
  releaseIdTemplate?: string;
  releaseIdTimezone?: string;
  unknownOutcome?: keyof typeof OUTCOMES;
}

const OUTCOMES = { applied: "APPLIED", "not-applied": "NOT_APPLIED" } as const;

export const rolloutCommand = (): Command =>
  releaseCommand("rollout", "Make a release from SQL files and roll it out, or resume a plan.")
    .option(
      "--target-stage <name>",
      "run the stages up to environments/{id}; without it, nothing runs",
      parseName(names.environment),
    )
    .addOption(planOption("resume this plan with its own files and targets, and retry its failed tasks"))
    .option("--release-id-template <template>", `the form of the release's ID; by default ${DEFAULT_TEMPLATE}`)
    .option("--release-id-timezone <zone>", `the time zone of the date in that ID; by default ${DEFAULT_TIMEZONE}`)
    .addOption(
      new Option("--approval <action>", "what to do when a stage needs an approval; leave stops with exit code 0")
        .choices(APPROVAL_ACTIONS)
        .default("fail"),
    )
    .addOption(
      new Option("--approval-timeout <duration>", "how long --approval wait waits")
        .argParser(parseDuration)
        .default(3_600_000, "1h"),
    )
    .addOption(
      new Option("--unknown-outcome <outcome>", "what became of a statement that a crash cut off").choices(
        Object.keys(OUTCOMES),
      ),
    )
    .action((options: Options) => withResultFile(options.output, (recordResult) => rollOut(options, recordResult)));

async function rollOut(options: Options, recordResult: RecordResult): Promise<void> {
  const server = connect(options);
  const plan = options.plan
    ? await loadPlan(server, options.plan, options, recordResult)
    : await createPlan(server, options, recordResult);
  const rollout = await server.call("RolloutService/CreateRollout", { parent: plan });
  recordResult({ rollout: rollout.name });
  print(`Rollout ${server.url}/${rollout.name}`);

  const stages = stagesToRun(rollout, options);
  const resumeCommand = `railyard rollout --plan ${plan} --target-stage ${(stages.at(-1) ?? rollout.stages[0])?.environment}`;
  if (stages.length === 0)
    return print(`Nothing has run, as there is no --target-stage. To run it: ${resumeCommand}`, "yellow");
  try {
    await runStages(server, { plan, rollout, stages, resumeCommand, recordResult }, options);
  } finally {
    appendStepSummary(rolloutReport(server.url, rollout));
  }
}

async function createPlan(server: ServerConnection, options: Options, recordResult: RecordResult): Promise<string> {
  const { parent, targets, upload } = await readRelease(options);
  if (options.targetStage) await requireEnvironment(server, options.targetStage);

  const requestId = randomUUID();
  const { releaseIdTemplate, releaseIdTimezone, allowOutOfOrder, allowDestructive } = options;
  const { type, files } = await upload(server);
  const release = await server.call("ReleaseService/CreateRelease", {
    parent,
    release: { type, files, vcsSource: vcsSource() },
    releaseIdTemplate,
    releaseIdTimezone,
    requestId,
  });
  recordResult({ release: release.name });
  const contents = options.declarative ? "declarative" : `up to version ${files.at(-1)?.version}`;
  print(`Release ${release.title}: ${count(files.length, "file")}, ${contents}`);

  const specs = [
    { id: randomUUID(), changeDatabaseConfig: { targets, release: release.name, allowOutOfOrder, allowDestructive } },
  ];
  const plan = await server.call("PlanService/CreatePlan", {
    parent,
    plan: { title: release.title, specs },
    requestId,
  });
  recordResult({ plan: plan.name });
  return plan.name;
}

async function loadPlan(
  { call }: ServerConnection,
  name: string,
  { project, filePattern }: Options,
  recordResult: RecordResult,
): Promise<string> {
  if (project && !name.startsWith(`${project}/`))
    throw new Error(`${name} is not a plan of ${project}. Correct --plan or --project.`);
  const plan = await call("PlanService/GetPlan", { name });
  recordResult({ release: plan.specs[0]?.changeDatabaseConfig.release, plan: name });
  print(`Resuming ${plan.title || name}${filePattern ? ", with the files that it was made from" : ""}`);
  return name;
}

/** A mistyped stage must fail before a release ID is used up. */
async function requireEnvironment({ call }: ServerConnection, name: string): Promise<void> {
  const { value } = await call("SettingService/GetSetting", { name: "settings/ENVIRONMENT" });
  const known = value.environment?.environments.map((environment) => environment.name) ?? [];
  if (!known.includes(name))
    throw new Error(`--target-stage ${name} does not exist. The environments are ${known.join(", ")}.`);
}

/** A plan that is resumed without --target-stage runs up to the last stage that was ever started. */
function stagesToRun({ stages }: Rollout, { targetStage, plan }: Options): Stage[] {
  if (!targetStage && !plan) return [];
  const last = targetStage
    ? stages.findIndex(({ environment }) => environment === targetStage)
    : stages.findLastIndex(({ tasks }) => tasks.some(({ status }) => status !== "NOT_STARTED" && status !== "SKIPPED"));
  const chosen = stages.slice(0, last + 1);
  const hasNothingToResume =
    !targetStage && chosen.length < stages.length && chosen.every(({ tasks }) => tasks.every(isFinished));
  if (last >= 0 && !hasNothingToResume) return chosen;
  const why = targetStage ? `No target is in ${targetStage}` : "The plan has nothing to resume";
  throw new Error(
    `${why}, so nothing has run. Give --target-stage one of: ${stages.map(({ environment }) => environment).join(", ")}.`,
  );
}

interface RunningRollout {
  plan: string;
  rollout: Rollout;
  /** The stages to run. */
  stages: Stage[];
  resumeCommand: string;
  recordResult: RecordResult;
}

async function runStages(server: ServerConnection, running: RunningRollout, options: Options): Promise<void> {
  const { plan, rollout, stages, resumeCommand, recordResult } = running;
  const interruption = new AbortController();
  const interrupted = interruption.signal;
  // Once, so that a second Ctrl-C ends the process as usual.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interruption.abort());
  const runOptions = {
    allowOutOfOrder: options.allowOutOfOrder,
    allowDestructive: options.allowDestructive,
    unknownOutcome: options.unknownOutcome && OUTCOMES[options.unknownOutcome],
  };

  for (const stage of stages) {
    const needsGate = stage.tasks.some(isStartable) && !interrupted.aborted;
    const mayRun = !needsGate || (await openGate(server, { plan, stage, recordResult, interrupted }, options));
    if (!mayRun) {
      recordResult({ awaitingApproval: stage.environment });
      const waiting = `Nothing has run in ${stage.id}. Once it is approved, go on with:\n  ${resumeCommand}`;
      if (options.approval === "leave") return print(waiting, "yellow");
      throw new Error(waiting);
    }
    if (!interrupted.aborted) await runStage(server, rollout, stage, runOptions, interrupted);
    if (options.declarative) await showMigrations(server, stage);
    if (stage.tasks.every(isFinished)) continue;
    const summary = `The rollout stopped in ${stage.id}: ${countByStatus(stage.tasks)}. Roll corrected files out anew, or retry these with:\n  ${resumeCommand}`;
    throw new Error([describeFailures(stage.tasks), summary].filter(Boolean).join("\n\n"));
  }
  const later = rollout.stages.slice(stages.length).find(({ tasks }) => !tasks.every(isFinished));
  print(`Finished through ${stages.at(-1)?.id}: ${countByStatus(stages.flatMap(({ tasks }) => tasks))}.`, "green");
  if (later) print(`To go on: ${resumeCommand.replace(/\S+$/, later.environment)}`);
}
