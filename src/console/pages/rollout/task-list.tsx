import { useVirtualizer } from "@tanstack/react-virtual";
import { type ReactNode, useRef, useState } from "react";
import { names } from "../../../names.ts";
import { idOf, pathOf } from "../../data/names.ts";
import { toneOf } from "../../ui/badge.tsx";
import { type Choices, Options, Search } from "../../ui/form.tsx";
import { Link } from "../../ui/link.tsx";
import { Empty } from "../../ui/states.tsx";
import { TaskActions } from "./task-actions.tsx";
import { filesApplied, STATUSES, type Stage, sourceOf, statusLabel, type Task, TaskStatus } from "./task-status.tsx";

const ROW_HEIGHT = 48;

interface TaskListProps {
  stage: Stage;
  chosen: Task | undefined;
  canStart: boolean;
}

/** The statuses that some task has, with their counts. The selected one stays on offer when its last task leaves it. */
function statusChoices(tasks: Task[], selected: string): Choices {
  const choices: Choices = [["", "Any status"]];
  for (const status of STATUSES) {
    const { length } = tasks.filter((task) => task.status === status);
    if (length > 0 || status === selected) choices.push([status, `${statusLabel(status)} (${length})`]);
  }
  return choices;
}

/** Only the rows in view are drawn. The buttons act on all that match the filters. */
export function TaskList({ stage, chosen, canStart }: TaskListProps): ReactNode {
  const [text, setText] = useState("");
  const [status, setStatus] = useState("");
  const matching = stage.tasks.filter(
    (task) => task.target.toLowerCase().includes(text.toLowerCase()) && (!status || task.status === status),
  );
  const tasks = [
    ...matching.filter((task) => task.status === "FAILED"),
    ...matching.filter((task) => task.status !== "FAILED"),
  ];
  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: tasks.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });

  return (
    <section className="tasks card" aria-label={`Tasks in ${stage.id}`}>
      <header className="row">
        <Search label="Filter databases" value={text} onChange={setText} />
        <select aria-label="Status" value={status} onChange={(event) => setStatus(event.target.value)}>
          <Options of={statusChoices(stage.tasks, status)} />
        </select>
        <span className="grow" />
        {!chosen && <TaskActions stage={stage} tasks={tasks} canStart={canStart} />}
      </header>
      <div ref={scroller} className="scrolls">
        {tasks.length === 0 && <Empty title="No task matches" />}
        <div className="virtual" style={{ height: list.getTotalSize() }}>
          {list.getVirtualItems().map(({ index, start }) => {
            const task = tasks[index] as Task;
            return (
              <Link
                key={task.name}
                href={pathOf(task.name)}
                className="task"
                aria-current={task === chosen}
                style={{ height: ROW_HEIGHT, top: start }}
              >
                <TaskStatus status={task.status} />
                <span className="two-lines">
                  <strong>{idOf(task.target)}</strong>
                  <small>
                    {task.failure?.message ?? (task.skippedReason || names.database.parse(task.target).instance)}
                  </small>
                </span>
                <span className="source muted">{sourceOf(task)}</span>
                <span className="two-lines">
                  <small>{filesApplied(task)}</small>
                  <span className="meter">
                    <span
                      className={toneOf(task.status)}
                      style={{ width: `${(100 * task.appliedFiles) / task.totalFiles}%` }}
                    />
                  </span>
                </span>
              </Link>
            );
          })}
        </div>
      </div>
    </section>
  );
}
