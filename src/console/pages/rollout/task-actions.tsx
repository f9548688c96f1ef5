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

/** What can be done with some tasks of a stage. The buttons count them, unless it is a `single` one. */
export function TaskActions({
  stage,
  tasks,
  canStart,
  single,
}: {
  stage: Stage;
  tasks: Task[];
  canStart: boolean;
  single?: true;
}): ReactNode {
  if (!useCan()("bb.taskRuns.create", projectOf(stage.name))) return null;
  const [fresh, retriable, active] = [
    tasks.filter(({ status }) => status === "NOT_STARTED"),
    tasks.filter(isRetriable),
    tasks.filter(isActive),
  ];
  const label = (verb: string, some: Task[]): string => (single ? verb : `${verb} ${count(some.length, "task")}`);
  const which = (some: Task[]): string =>
    some[0] && some.length === 1 ? idOf(some[0].target) : count(some.length, "database");
  const run = (some: Task[], options: object = {}): Promise<unknown> =>
    api("RolloutService/BatchRunTasks", { parent: stage.name, tasks: namesOf(some), ...options });
  const skippable = [...fresh, ...retriable];
  const needsWord = single && /--(allow-|unknown-outcome)/.test(retriable[0]?.detail ?? "");

  return (
    <>
      {fresh.length > 0 && (
        <FormButton
          label={label("Run", fresh)}
          title={`Run in ${stage.id}`}
          submit="Run"
          icon={Play}
          tone="primary"
          disabled={!canStart}
          onSubmit={() => run(fresh)}
        >
          <p>{`This changes ${which(fresh)}.`}</p>
        </FormButton>
      )}
      {retriable.length > 0 && (
        <ActionButton
          icon={RotateCw}
          disabled={!canStart}
          tone={fresh.length > 0 ? undefined : "primary"}
          action={() => run(retriable)}
        >
          {label("Retry", retriable)}
        </ActionButton>
      )}
      {needsWord && (
        <FormButton
          label="Retry with…"
          submit="Retry"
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
          submit="Skip"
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
          <p>{`This plan will never change ${which(skippable)}. That is final.`}</p>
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
