import pMap from "p-map";
import { groupBy } from "../../lib/collections.ts";
import type { ServerConnection } from "../connection/connect.ts";
import { printMigration } from "../output/check-results.ts";
import type { Stage, Task } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";

/** Each task's log takes a call, and a large stage's databases mostly share one migration. */
const MAX_TASKS = 20;

/** Prints the migrations that a stage's declarative tasks ran or refused, each once, with their warnings. */
export async function showMigrations({ call }: ServerConnection, stage: Stage): Promise<void> {
  const { taskRuns } = await call("RolloutService/ListTaskRuns", { parent: `${stage.name}/tasks/-` });

  async function readLatestLog({ name, target }: Task) {
    const run = taskRuns.find((taskRun) => taskRun.name.startsWith(`${name}/`));
    const entries = run ? (await call("RolloutService/GetTaskRunLog", { parent: run.name })).entries : [];
    const script = entries.findLast((entry) => entry.computeDiff)?.computeDiff?.diff;
    const warnings = entries.map((entry) => entry.warning?.message).filter((message) => message !== undefined);
    return { target, script, warnings };
  }

  const logs = await pMap(stage.tasks.slice(0, MAX_TASKS), readLatestLog, { concurrency: 4 });
  for (const warning of new Set(logs.flatMap(({ warnings }) => warnings))) print(warning, "yellow");
  for (const [script, sharing] of groupBy(logs, (log) => log.script))
    if (script !== undefined) printMigration({ script, targets: sharing.map(({ target }) => target) });
}
