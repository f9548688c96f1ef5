import { Ban, Play, RotateCw, SkipForward } from "lucide-react";
import type { ReactNode } from "react";
import { isActive } from "../../../changes/plans/status.ts";
import { count } from "../../../lib/words.ts";
import { api } from "../../data/api.ts";
import { idOf, projectOf } from "../../data/names.ts";
import { useCan } from "../../data/session.ts";
import { ActionButton } from "../../ui/button.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { Checkbox, Input, Select } from "../../ui/form.tsx";
import { isRetriable, type Stage, type Task } from "./task-status.tsx";

const namesOf = (tasks: Task[]): string[] => tasks.map(({ name }) => name);

const describeTargets = (tasks: Task[]): string =>
  tasks[0] && tasks.length === 1 ? idOf(tasks[0].target) : count(tasks.length, "database");

async function cancel(stage: Stage, tasks: Task[]): Promise<void> {
  const parent = `${stage.name}/tasks/-`;
  const wanted = new Set(namesOf(tasks));
  const { taskRuns } = await api("RolloutService/ListTaskRuns", { parent });
  const active = taskRuns.filter(
    ({ name, status }) => isActive({ status }) && wanted.has(name.replace(/\/taskRuns\/.*/, "")),
  );
  if (active.length > 0)
    await api("RolloutService/BatchCancelTaskRuns", { parent, taskRuns: active.map(({ name }) => name) });
}

interface TaskActionsProps {
  stage: Stage;
  tasks: Task[];
  canStart: boolean;
  /** The buttons are for one task's panel, so their labels have no count. */
  single?: true;
}

export function TaskActions({ stage, tasks, canStart, single }: TaskActionsProps): ReactNode {
  const can = useCan();
  if (!can("bb.taskRuns.create", projectOf(stage.name))) return null;
  const notStarted = tasks.filter(({ status }) => status === "NOT_STARTED");
  const retriable = tasks.filter(isRetriable);
  const active = tasks.filter(isActive);
  const skippable = [...notStarted, ...retriable];
  const label = (verb: string, chosen: Task[]): string => (single ? verb : `${verb} ${count(chosen.length, "task")}`);
  const run = (chosen: Task[], options: object = {}): Promise<unknown> =>
    api("RolloutService/BatchRunTasks", { parent: stage.name, tasks: namesOf(chosen), ...options });
  // A failure that an option can get past names the CLI's flag for it.
  const needsOptions = single && /--(allow-|unknown-outcome)/.test(retriable[0]?.detail ?? "");

  return (
    <>
      {notStarted.length > 0 && (
        <FormButton
          label={label("Run", notStarted)}
          title={`Run in ${stage.id}`}
          submitLabel="Run"
          icon={Play}
          tone="primary"
          disabled={!canStart}
          onSubmit={() => run(notStarted)}
        >
          <p>{`This changes ${describeTargets(notStarted)}.`}</p>
        </FormButton>
      )}
      {retriable.length > 0 && (
        <ActionButton
          icon={RotateCw}
          disabled={!canStart}
          tone={notStarted.length > 0 ? undefined : "primary"}
          action={() => run(retriable)}
        >
          {label("Retry", retriable)}
        </ActionButton>
      )}
      {needsOptions && (
        <FormButton
          label="Retry with…"
          submitLabel="Retry"
          onSubmit={(field) =>
            run(retriable, {
              allowDestructive: field("destructive") !== "",
              allowOutOfOrder: field("order") !== "",
              unknownOutcome: field("outcome") || undefined,
            })
          }
        >
          <Checkbox name="destructive" label="Allow a plan that loses data" />
          <Checkbox name="order" label="Allow versions out of order" />
          <Select
            name="outcome"
            label="The statement that was cut off"
            choices={[
              ["", "There is none"],
              ["APPLIED", "It was applied"],
              ["NOT_APPLIED", "It was not applied"],
            ]}
          />
        </FormButton>
      )}
      {skippable.length > 0 && (
        <FormButton
          label={label("Skip", skippable)}
          submitLabel="Skip"
          icon={SkipForward}
          danger
          onSubmit={(field) =>
            api("RolloutService/BatchSkipTasks", {
              parent: stage.name,
              tasks: namesOf(skippable),
              reason: field("reason"),
            })
          }
        >
          <p>{`This plan will never change ${describeTargets(skippable)}. That is final.`}</p>
          <Input label="Reason" name="reason" />
        </FormButton>
      )}
      {active.length > 0 && (
        <ActionButton icon={Ban} action={() => cancel(stage, active)}>
          {label("Cancel", active)}
        </ActionButton>
      )}
    </>
  );
}
