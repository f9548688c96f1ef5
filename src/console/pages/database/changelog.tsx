import { structuredPatch } from "diff";
import { GitCompare } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { useCall, useList } from "../../data/hooks.ts";
import { pathOf } from "../../data/names.ts";
import type { Database } from "../../data/resources.ts";
import { useRouteParams } from "../../data/route.ts";
import { Status } from "../../ui/badge.tsx";
import { NameLink, useNavigateTo } from "../../ui/link.tsx";
import { Section } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { ShowMore } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { NoRollout } from "./no-rollout.tsx";

export function Changelogs({ database }: { database: Database }): ReactNode {
  const changelogs = useList("ChangelogService/ListChangelogs", { parent: database.name }, (page) => page.changelogs);
  const { entry } = useRouteParams();
  const navigate = useNavigateTo();
  return (
    <Loaded from={changelogs}>
      {(all) => {
        const requested = all.findIndex(({ name }) => name.endsWith(`/${entry}`));
        const index = Math.max(0, requested);
        const chosen = all[index];
        if (!chosen) return <NoRollout />;
        const items = all.map(({ name, planTitle, taskRun, status }) => ({
          id: name,
          title: planTitle || (taskRun ? "A change" : "Baseline"),
          icon: <Status of={status}>{""}</Status>,
        }));
        // An entry is compared with the previous one, which may be on a page that is not loaded yet.
        const previous = all[index + 1];
        const needsNextPage = !previous && changelogs.loadMore;
        return (
          <div className="split">
            <Picker label="Entries" items={items} chosen={chosen.name} onChoose={(name) => navigate(pathOf(name))} />
            <div className="stack scrolls">
              <Section
                title={items[index]?.title}
                actions={
                  <>
                    <Time at={chosen.createTime} />
                    <NameLink name={chosen.taskRun}>Log</NameLink>
                  </>
                }
              >
                {needsNextPage ? (
                  <ShowMore of={changelogs} />
                ) : (
                  <SchemaDifference before={previous?.name} after={chosen.name} />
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

const DIFF_TIMEOUT_MS = 2000;
const LINE_CLASSES: Record<string, string> = { "+": "added", "-": "removed" };

/** Null if comparing the texts takes too long. */
function diffLines(from: string, to: string): string[] | null {
  const patch = structuredPatch("", "", from, to, "", "", { timeout: DIFF_TIMEOUT_MS });
  if (!patch) return null;
  return patch.hunks.flatMap((hunk, index) => (index > 0 ? ["⋯", ...hunk.lines] : hunk.lines));
}

function SchemaDifference({ before, after }: { before: string | undefined; after: string }): ReactNode {
  const view = "CHANGELOG_VIEW_FULL";
  const neverStale = { staleTime: Number.POSITIVE_INFINITY };
  const older = useCall("ChangelogService/GetChangelog", before && { name: before, view }, neverStale);
  const newer = useCall("ChangelogService/GetChangelog", { name: after, view }, neverStale);
  const from = before ? older.data?.schema : "";
  const to = newer.data?.schema;
  const data = useMemo(() => (from === undefined || to === undefined ? undefined : diffLines(from, to)), [from, to]);
  const refetch = (): unknown => [older.refetch(), newer.refetch()];
  return (
    <Loaded from={{ data, error: older.error ?? newer.error, refetch }}>
      {(lines) => {
        if (!lines || lines.length > MAX_LINES)
          return <Empty icon={GitCompare} title="The change is too large to show" />;
        if (lines.length === 0)
          return <Empty icon={GitCompare} title={before ? "The schema did not change" : "The schema was empty"} />;
        const numbered = lines.map((text, number) => ({ text, number }));
        return (
          <pre className="code diff">
            {numbered.map(({ text, number }) => (
              <span key={number} className={`line ${LINE_CLASSES[text.charAt(0)] ?? ""}`}>{`${text}\n`}</span>
            ))}
          </pre>
        );
      }}
    </Loaded>
  );
}
