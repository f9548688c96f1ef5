import { CircleCheck, ListChecks } from "lucide-react";
import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { groupBy, present } from "../../../lib/collections.ts";
import { hasCode } from "../../../lib/errors.ts";
import { count, listed } from "../../../lib/words.ts";
import { api } from "../../data/api.ts";
import { useList } from "../../data/hooks.ts";
import { idOf, projectOf } from "../../data/names.ts";
import { useCan } from "../../data/session.ts";
import { Badge, Risk, sentenceCase, toneOf } from "../../ui/badge.tsx";
import { ActionButton } from "../../ui/button.tsx";
import { Code } from "../../ui/code.tsx";
import { Section } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";

export async function runChecks(name: string, environment?: string): Promise<void> {
  let pageToken = "";
  do {
    const reply = await api("PlanService/RunPlanChecks", { name, environment, pageToken });
    pageToken = reply.nextPageToken;
  } while (pageToken);
}

const URGENCY = ["ERROR", "WARNING", "SUCCESS"];
const MAX_SHOWN = 200;

type CheckPage = OutputOf<"PlanService/GetPlanCheckRun">;

export function Checks({ plan }: { plan: string }): ReactNode {
  const can = useCan();
  const pages = useList("PlanService/GetPlanCheckRun", { name: `${plan}/planCheckRun` }, (page) => [page], {
    all: true,
  });
  const runButton = can("bb.planCheckRuns.run", projectOf(plan)) && (
    <ActionButton icon={ListChecks} action={() => runChecks(plan)}>
      Run checks
    </ActionButton>
  );
  if (hasCode(pages.error, "not_found"))
    return (
      <Empty icon={ListChecks} title="Not checked yet">
        <p>A check rehearses the change on a copy of each schema. It changes nothing.</p>
        {runButton}
      </Empty>
    );
  return <Loaded from={pages}>{(loaded) => <CheckResults pages={loaded} actions={runButton} />}</Loaded>;
}

/** Each distinct advice and migration once, with the databases that it is for. */
function CheckResults({ pages, actions }: { pages: CheckPage[]; actions: ReactNode }): ReactNode {
  const results = pages.flatMap((page) => page.results);
  const advices = results
    .filter(({ sqlReviewReport }) => sqlReviewReport)
    .sort((a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status));
  // The other results are the summaries, of which each database has one.
  const databaseCount = results.length - advices.length;
  const distinctAdvices = [...groupBy(advices, ({ target: _, ...advice }) => JSON.stringify(advice))];
  const migrations = pages.flatMap((page) => page.plans);
  const distinctMigrations = [...groupBy(migrations, ({ script }) => script)];
  const omitted = distinctAdvices.length - MAX_SHOWN;
  return (
    <Section
      title={
        <>
          {`Checked on ${count(databaseCount, "database")}`} <Risk level={pages[0]?.riskLevel} />
        </>
      }
      actions={actions}
    >
      {distinctAdvices.length === 0 && <Empty icon={CircleCheck} title="The check found nothing" />}
      {distinctAdvices.slice(0, MAX_SHOWN).map(([key, same]) => (
        <AdviceCard key={key} advice={present(same[0])} databases={same.map(({ target }) => idOf(target))} />
      ))}
      {omitted > 0 && (
        <p className="muted">{`${count(omitted, "less urgent advice is", "less urgent advices are")} not shown.`}</p>
      )}
      {distinctMigrations.map(([script, same]) => (
        <Section key={script} title={`The plan for ${listed(same.flatMap(({ targets }) => targets.map(idOf)))}`}>
          <Code text={script || "-- Nothing to change."} />
        </Section>
      ))}
    </Section>
  );
}

function AdviceCard({ advice, databases }: { advice: CheckPage["results"][number]; databases: string[] }): ReactNode {
  const { status, title, file, content, sourceLine } = advice;
  const line = advice.sqlReviewReport?.startPosition.line;
  return (
    <article className="card padded stack">
      <header className="row">
        <Badge tone={toneOf(status)}>{status === "SUCCESS" ? "Note" : sentenceCase(status)}</Badge>
        <code>{`${file}:${line}`}</code>
        <small className="grow">{title}</small>
        <small>{listed(databases, 3)}</small>
      </header>
      <p className="prose">{content}</p>
      {sourceLine && <Code text={sourceLine} firstLine={line} />}
    </article>
  );
}
