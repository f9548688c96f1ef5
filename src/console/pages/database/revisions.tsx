import type { ReactNode } from "react";
import { useList } from "../../data/hooks.ts";
import type { Database } from "../../data/resources.ts";
import { NameLink } from "../../ui/link.tsx";
import { ListTable } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { NoRollout } from "./no-rollout.tsx";

export function Revisions({ database }: { database: Database }): ReactNode {
  const revisions = useList("RevisionService/ListRevisions", { parent: database.name }, (page) => page.revisions);
  return (
    <div className="stack scrolls">
      <ListTable
        label="Revisions"
        from={revisions}
        empty={<NoRollout />}
        columns={{
          Version: ({ version }) => <code>{version}</code>,
          File: ({ path, sheet }) => (sheet ? <NameLink name={sheet}>{path}</NameLink> : "The declared schema"),
          Release: ({ release }) => <NameLink name={release} />,
          Run: ({ taskRun }) =>
            taskRun ? <NameLink name={taskRun}>Log</NameLink> : <span className="muted">Baseline</span>,
          Applied: ({ createTime }) => <Time at={createTime} />,
        }}
      />
    </div>
  );
}
