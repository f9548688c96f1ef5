import { structuredPatch } from "diff";
import { CircleCheck, GitCompare, History } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { count } from "../../../lib/words.ts";
import { useCall, useList } from "../../data/hooks.ts";
import { idOf, pathOf, useRoute } from "../../data/names.ts";
import type { Database } from "../../data/resources.ts";
import { Status } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Code } from "../../ui/code.tsx";
import { NameLink, useGo } from "../../ui/link.tsx";
import { Section } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Banner, Empty, Loaded } from "../../ui/states.tsx";
import { ListTable, More } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";

type Props = { database: Database };

const NO_ROLLOUT = <Empty icon={History} title="Nothing has been rolled out here yet" />;

export function Revisions({ database }: Props): ReactNode {
  return (
    <div className="stack scrolls">
      <ListTable
        label="Revisions"
        from={useList("RevisionService/ListRevisions", { parent: database.name }, (page) => page.revisions)}
        empty={NO_ROLLOUT}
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

export function Changelogs({ database }: Props): ReactNode {
  const changelogs = useList("ChangelogService/ListChangelogs", { parent: database.name }, (page) => page.changelogs);
  const [{ entry }, go] = [useRoute(), useGo()];
  return (
    <Loaded from={changelogs}>
      {(all) => {
        const at = Math.max(
          0,
          all.findIndex(({ name }) => name.endsWith(`/${entry}`)),
        );
        const chosen = all[at];
        if (!chosen) return NO_ROLLOUT;
        const items = all.map(({ name, planTitle, taskRun, status }) => ({
          id: name,
          title: planTitle || (taskRun ? "A change" : "Baseline"),
          icon: <Status of={status}>{""}</Status>,
        }));
        // The oldest that has been loaded has nothing to be compared with, unless it is the first.
        const lacksEarlier = !all[at + 1] && changelogs.more;
        return (
          <div className="split">
            <Picker label="Entries" items={items} chosen={chosen.name} onChoose={(name) => go(pathOf(name))} />
            <div className="stack scrolls">
              <Section
                title={items[at]?.title}
                actions={
                  <>
                    <Time at={chosen.createTime} />
                    <NameLink name={chosen.taskRun}>Log</NameLink>
                  </>
                }
              >
                {lacksEarlier ? (
                  <More of={changelogs} />
                ) : (
                  <Difference before={all[at + 1]?.name} after={chosen.name} />
                )}
              </Section>
            </div>
          </div>
        );
      }}
    </Loaded>
  );
}

const MAX_LINES = 3000;

function Difference({ before, after }: { before: string | undefined; after: string }): ReactNode {
  const [view, forever] = ["CHANGELOG_VIEW_FULL", { staleTime: Number.POSITIVE_INFINITY }] as const;
  const older = useCall("ChangelogService/GetChangelog", before && { name: before, view }, forever);
  const newer = useCall("ChangelogService/GetChangelog", { name: after, view }, forever);
  const [from, to] = [before ? older.data?.schema : "", newer.data?.schema];
  const lines = useMemo(() => {
    if (from === undefined || to === undefined) return undefined;
    const hunks = structuredPatch("", "", from, to, "", "", { timeout: 2000 })?.hunks;
    return (
      hunks
        ?.flatMap((hunk, index) => [...(index > 0 ? ["⋯"] : []), ...hunk.lines])
        .map((text, number) => ({ text, number })) ?? null
    );
  }, [from, to]);
  return (
    <Loaded
      from={{ data: lines, error: older.error ?? newer.error, refetch: () => [older.refetch(), newer.refetch()] }}
    >
      {(all) =>
        all?.length === 0 ? (
          <Empty icon={GitCompare} title={before ? "The schema did not change" : "The schema was empty"} />
        ) : !all || all.length > MAX_LINES ? (
          <Empty icon={GitCompare} title="The change is too large to show" />
        ) : (
          <pre className="code diff">
            {all.map(({ text, number }) => (
              <span
                key={number}
                className={`line ${{ "+": "added", "-": "removed" }[text[0] ?? ""] ?? ""}`}
              >{`${text}\n`}</span>
            ))}
          </pre>
        )
      }
    </Loaded>
  );
}

export function Drift({ database: { name } }: Props): ReactNode {
  const latest = useList("ChangelogService/ListChangelogs", { parent: name }, (page) => page.changelogs, {
    pageSize: 1,
  });
  const drift = useCall("DatabaseService/GetDatabaseDrift", latest.data?.length !== 0 && latest.data && { name }, {
    staleTime: 60_000,
  });
  if (latest.data?.length === 0) return NO_ROLLOUT;
  const again = (
    <Button agent="free" busy={drift.isFetching} onClick={() => drift.refetch()}>
      Look again
    </Button>
  );
  return (
    <Loaded from={latest.error ? { ...latest, data: undefined } : drift}>
      {({ diff, statements }) =>
        statements.length === 0 ? (
          <Empty icon={CircleCheck} title="No drift">
            <p>{`${idOf(name)} is as its last rollout left it.`}</p>
            {again}
          </Empty>
        ) : (
          <div className="stack scrolls">
            <Banner
              tone="warning"
              actions={again}
            >{`Since its last rollout, the schema has changed by ${count(statements.length, "statement")}.`}</Banner>
            <Code text={diff} />
          </div>
        )
      }
    </Loaded>
  );
}
