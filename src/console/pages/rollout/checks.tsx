import { CircleCheck, ListChecks } from "lucide-react";
import type { ReactNode } from "react";
import { groupBy } from "../../../lib/collections.ts";
import { hasCode } from "../../../lib/errors.ts";
import { count, listed } from "../../../lib/words.ts";
import { api } from "../../data/api.ts";
import { useList } from "../../data/hooks.ts";
import { idOf, projectOf } from "../../data/names.ts";
import { useCan } from "../../data/session.ts";
import { Badge, inWords, Risk, toneOf } from "../../ui/badge.tsx";
import { ActionButton } from "../../ui/button.tsx";
import { Code } from "../../ui/code.tsx";
import { Section } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";

export async function runChecks(name: string, environment?: string): Promise<void> {
  let pageToken = "";
  do ({ nextPageToken: pageToken } = await api("PlanService/RunPlanChecks", { name, environment, pageToken }));
  while (pageToken);
}

const URGENCY = ["ERROR", "WARNING", "SUCCESS"];
const MAX_SHOWN = 200;

/** Each distinct advice once, with the databases that it holds for. */
export function Checks({ plan }: { plan: string }): ReactNode {
  const pages = useList("PlanService/GetPlanCheckRun", { name: `${plan}/planCheckRun` }, (page) => [page], {
    all: true,
  });
  const run = useCan()("bb.planCheckRuns.run", projectOf(plan)) && (
    <ActionButton icon={ListChecks} action={() => runChecks(plan)}>
      Run checks
    </ActionButton>
  );
  if (hasCode(pages.error, "not_found"))
    return (
      <Empty icon={ListChecks} title="Not checked yet">
        <p>A check rehearses the change on a copy of each schema. It changes nothing.</p>
        {run}
      </Empty>
    );
  return (
    <Loaded from={pages}>
      {(all) => {
        const results = all.flatMap((page) => page.results);
        const advices = results
          .filter(({ sqlReviewReport }) => sqlReviewReport)
          .sort((a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status));
        const distinct = [...groupBy(advices, ({ target: _, ...advice }) => JSON.stringify(advice))];
        const plans = [
          ...groupBy(
            all.flatMap((page) => page.plans),
            ({ script }) => script,
          ),
        ];
        return (
          <Section
            title={
              <>
                {`Checked on ${count(results.length - advices.length, "database")}`} <Risk level={all[0]?.riskLevel} />
              </>
            }
            actions={run}
          >
            {distinct.length === 0 && <Empty icon={CircleCheck} title="The check found nothing" />}
            {distinct.slice(0, MAX_SHOWN).map(([key, same]) =>
              same.slice(0, 1).map(({ status, title, file, content, sourceLine, sqlReviewReport }) => (
                <article key={key} className="card padded stack">
                  <header className="row">
                    <Badge tone={toneOf(status)}>{status === "SUCCESS" ? "Note" : inWords(status)}</Badge>
                    <code>{`${file}:${sqlReviewReport?.startPosition.line}`}</code>
                    <small className="grow">{title}</small>
                    <small>
                      {listed(
                        same.map(({ target }) => idOf(target)),
                        3,
                      )}
                    </small>
                  </header>
                  <p className="prose">{content}</p>
                  {sourceLine && <Code text={sourceLine} firstLine={sqlReviewReport?.startPosition.line} />}
                </article>
              )),
            )}
            {distinct.length > MAX_SHOWN && (
              <p className="muted">{`${count(distinct.length - MAX_SHOWN, "less urgent advice is", "less urgent advices are")} not shown.`}</p>
            )}
            {plans.map(([script, same]) => (
              <Section key={script} title={`The plan for ${listed(same.flatMap(({ targets }) => targets.map(idOf)))}`}>
                <Code text={script || "-- Nothing to change."} />
              </Section>
            ))}
          </Section>
        );
      }}
    </Loaded>
  );
}
