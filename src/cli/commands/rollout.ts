import { randomUUID } from "node:crypto";
import { type Command, Option } from "commander";
import { isFinished, isStartable } from "../../changes/plans/status.ts";
import { DEFAULT_TEMPLATE, DEFAULT_TIMEZONE } from "../../changes/release/template.ts";
import { count } from "../../lib/words.ts";
import { names } from "../../names.ts";
import { appendStepSummary, markdownTable, markdownText, vcsSource } from "../ci/repository.ts";
import { connect, type Server } from "../connection/connect.ts";
import { type ReleaseOptions, readRelease, releaseCommand } from "../files/release.ts";
import { parseDuration, parseName, planOption } from "../options.ts";
import { type Note, withResultFile } from "../output/result-file.ts";
import { describeFailures, filesApplied, type Rollout, type Stage, statusWord, tally } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";
import { type GateOptions, ON_APPROVAL, openGate } from "../rollout/gate.ts";
import { runStage } from "../rollout/run-stage.ts";
import { showSchemaChanges } from "../rollout/show-migrations.ts";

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
    .addOption(planOption("resume this plan and retry its failed tasks; files and targets are then unused"))
    .option("--release-id-template <template>", `by default ${DEFAULT_TEMPLATE}`)
    .option("--release-id-timezone <zone>", `by default ${DEFAULT_TIMEZONE}`)
    .addOption(
      new Option("--approval <action>", "when a stage waits for an approval; leave exits with 0")
        .choices(ON_APPROVAL)
        .default("fail"),
    )
    .addOption(
      new Option("--approval-timeout <duration>", "how long to wait").argParser(parseDuration).default(3_600_000, "1h"),
    )
    .addOption(
      new Option("--unknown-outcome <outcome>", "what became of a statement that a crash cut off").choices(
        Object.keys(OUTCOMES),
      ),
    )
    .action((options: Options) => withResultFile(options.output, (note) => rollOut(options, note)));

async function rollOut(options: Options, note: Note): Promise<void> {
  const server = connect(options);
  const plan = options.plan
    ? await existingPlan(server, options.plan, options, note)
    : await newPlan(server, options, note);
  const rollout = await server.call("RolloutService/CreateRollout", { parent: plan });
  note({ rollout: rollout.name });
  print(`Rollout ${server.url}/${rollout.name}`);

  const stages = stagesToRun(rollout, options);
  const resume = `railyard rollout --plan ${plan} --target-stage ${(stages.at(-1) ?? rollout.stages[0])?.environment}`;
  if (stages.length === 0)
    return print(`Nothing has run, as there is no --target-stage. To run it: ${resume}`, "yellow");
  try {
    await runStages(server, { plan, rollout, stages, resume, note }, options);
  } finally {
    appendStepSummary(summary(server, rollout));
  }
}

async function newPlan(server: Server, options: Options, note: Note): Promise<string> {
  const { parent, targets, upload } = await readRelease(options);
  if (options.targetStage) await checkEnvironment(server, options.targetStage);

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
  note({ release: release.name });
  print(
    `Release ${release.title}: ${count(files.length, "file")}, ${options.declarative ? "declarative" : `up to version ${files.at(-1)?.version}`}`,
  );

  const specs = [
    { id: randomUUID(), changeDatabaseConfig: { targets, release: release.name, allowOutOfOrder, allowDestructive } },
  ];
  const plan = await server.call("PlanService/CreatePlan", {
    parent,
    plan: { title: release.title, specs },
    requestId,
  });
  note({ plan: plan.name });
  return plan.name;
}

async function existingPlan(
  { call }: Server,
  name: string,
  { project, filePattern }: Options,
  note: Note,
): Promise<string> {
  if (project && !name.startsWith(`${project}/`))
    throw new Error(`${name} is not a plan of ${project}. Correct --plan or --project.`);
  const plan = await call("PlanService/GetPlan", { name });
  note({ release: plan.specs[0]?.changeDatabaseConfig.release, plan: name });
  print(`Resuming ${plan.title || name}${filePattern ? ", with the files that it was made from" : ""}`);
  return name;
}

/** Before a release ID is spent. */
async function checkEnvironment({ call }: Server, name: string): Promise<void> {
  const { value } = await call("SettingService/GetSetting", { name: "settings/ENVIRONMENT" });
  const known = value.environment?.environments.map((environment) => environment.name) ?? [];
  if (!known.includes(name))
    throw new Error(`--target-stage ${name} does not exist. The environments are ${known.join(", ")}.`);
}

/** A plan that is resumed with no target goes as far as it was ever started. */
function stagesToRun({ stages }: Rollout, { targetStage, plan }: Options): Stage[] {
  if (!targetStage && !plan) return [];
  const last = targetStage
    ? stages.findIndex(({ environment }) => environment === targetStage)
    : stages.findLastIndex(({ tasks }) => tasks.some(({ status }) => status !== "NOT_STARTED" && status !== "SKIPPED"));
  const chosen = stages.slice(0, last + 1);
  const idle = !targetStage && chosen.length < stages.length && chosen.every(({ tasks }) => tasks.every(isFinished));
  if (last >= 0 && !idle) return chosen;
  const why = targetStage ? `No target is in ${targetStage}` : "The plan has nothing to resume";
  throw new Error(
    `${why}, so nothing has run. Give --target-stage one of: ${stages.map(({ environment }) => environment).join(", ")}.`,
  );
}

async function runStages(
  server: Server,
  {
    plan,
    rollout,
    stages,
    resume,
    note,
  }: { plan: string; rollout: Rollout; stages: Stage[]; resume: string; note: Note },
  options: Options,
): Promise<void> {
  const interruption = new AbortController();
  // Once, so that a second Ctrl-C ends the process as usual.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => interruption.abort());
  const runOptions = {
    allowOutOfOrder: options.allowOutOfOrder,
    allowDestructive: options.allowDestructive,
    unknownOutcome: options.unknownOutcome && OUTCOMES[options.unknownOutcome],
  };

  for (const stage of stages) {
    const interrupted = interruption.signal;
    const starts = stage.tasks.some(isStartable);
    if (starts && !interrupted.aborted && !(await openGate(server, { plan, stage, note, interrupted }, options))) {
      note({ awaitingApproval: stage.environment });
      const waiting = `Nothing has run in ${stage.id}. Once it is approved, go on with:\n  ${resume}`;
      if (options.approval === "leave") return print(waiting, "yellow");
      throw new Error(waiting);
    }
    if (!interrupted.aborted) await runStage(server, rollout, stage, runOptions, interrupted);
    if (options.declarative) await showSchemaChanges(server, stage);
    if (stage.tasks.every(isFinished)) continue;
    const verdict = `The rollout stopped in ${stage.id}: ${tally(stage.tasks)}. Roll corrected files out anew, or retry these with:\n  ${resume}`;
    throw new Error([describeFailures(stage.tasks), verdict].filter(Boolean).join("\n\n"));
  }
  const later = rollout.stages.slice(stages.length).find(({ tasks }) => !tasks.every(isFinished));
  print(`Finished through ${stages.at(-1)?.id}: ${tally(stages.flatMap(({ tasks }) => tasks))}.`, "green");
  if (later) print(`To go on: ${resume.replace(/\S+$/, later.environment)}`);
}

const SUMMARY_ROWS = 200;

function summary({ url }: Server, { name, title, stages }: Rollout): string {
  const rows = stages.flatMap(({ id, tasks }) =>
    tasks.map((task) => [id, task.target, statusWord(task), filesApplied(task), task.detail]),
  );
  const urgent = rows.toSorted((a, b) => Number(Boolean(b[4])) - Number(Boolean(a[4])));
  return [
    `### [${markdownText(title || name)}](<${url}/${name}>)`,
    ...stages.map(({ id, tasks }) => `${id}: ${tally(tasks)}`),
    markdownTable(["Stage", "Database", "Status", "Files", "Failure"], urgent.slice(0, SUMMARY_ROWS)),
  ].join("\n\n");
}
