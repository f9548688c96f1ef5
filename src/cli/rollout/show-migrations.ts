import pMap from "p-map";
import { groupBy } from "../../lib/collections.ts";
import type { Server } from "../connection/connect.ts";
import { printPlan } from "../output/check-results.ts";
import type { Stage } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";

/** Each takes a call, and a large stage's databases mostly share one plan. */
const MAX_TASKS = 20;

/** Prints the plans that a stage's declarative tasks ran or refused, each once, with their warnings. */
export async function showSchemaChanges({ call }: Server, stage: Stage): Promise<void> {
  const { taskRuns } = await call("RolloutService/ListTaskRuns", { parent: `${stage.name}/tasks/-` });
  const reports = await pMap(
    stage.tasks.slice(0, MAX_TASKS),
    async ({ name, target }) => {
      const run = taskRuns.find((one) => one.name.startsWith(`${name}/`));
      const entries = run ? (await call("RolloutService/GetTaskRunLog", { parent: run.name })).entries : [];
      const plan = entries.findLast((entry) => entry.computeDiff)?.computeDiff?.diff;
      return { target, plan, warnings: entries.flatMap((entry) => entry.warning?.message ?? []) };
    },
    { concurrency: 4 },
  );
  for (const warning of new Set(reports.flatMap(({ warnings }) => warnings))) print(warning, "yellow");
  for (const [script, sharing] of groupBy(reports, (report) => report.plan))
    if (script !== undefined) printPlan({ script, targets: sharing.map(({ target }) => target) });
}
