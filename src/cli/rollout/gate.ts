import { sleep } from "../../lib/async.ts";
import { allPages, type Server } from "../connection/connect.ts";
import { printFindings, printPlan } from "../output/check-results.ts";
import { toFindings } from "../output/findings.ts";
import type { Note } from "../output/result-file.ts";
import type { Stage } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";

export const ON_APPROVAL = ["fail", "wait", "leave"] as const;

export interface GateOptions {
  approval: (typeof ON_APPROVAL)[number];
  approvalTimeout: number;
}

const POLL_MS = 2000;

/** Checks a gated stage anew, and asks for an approval if it needs one. False means that it still waits for that. */
export async function openGate(
  server: Server,
  { plan, stage, note, interrupted }: { plan: string; stage: Stage; note: Note; interrupted: AbortSignal },
  { approval, approvalTimeout }: GateOptions,
): Promise<boolean> {
  const { call, url } = server;
  const look = () => call("RolloutService/GetStageGate", { name: stage.name });
  let gate = await look();
  if (gate.needsCheck && gate.state !== "REJECTED") {
    await checkStage(server, plan, stage);
    gate = await look();
  }
  if (gate.state === "NEEDS_ISSUE") {
    // The issue speaks for every stage that is left.
    await runChecks(server, { name: plan });
    await call("IssueService/CreateIssue", {
      parent: plan.replace(/\/plans\/\d+$/, ""),
      issue: { type: "DATABASE_CHANGE", plan },
    });
    gate = await look();
  } else if (gate.state === "OUTDATED") {
    print(gate.reason.replace(/ Ask again.*/s, ""), "yellow");
    await call("IssueService/RequestIssue", { name: gate.issue });
    gate = await look();
  }
  if (gate.issue) note({ issue: gate.issue });

  if (gate.state === "NEEDS_APPROVAL") {
    print(`${gate.reason}\n  ${url}/${gate.issue}\n  railyard issue approve ${gate.issue}`, "yellow");
    const until = approval === "wait" ? Date.now() + approvalTimeout : 0;
    while (gate.state === "NEEDS_APPROVAL" && Date.now() < until && !interrupted.aborted) {
      await sleep(Math.min(POLL_MS, until - Date.now()), interrupted);
      gate = await look();
    }
  }
  if (gate.state !== "OPEN" && gate.state !== "NEEDS_APPROVAL") throw new Error(gate.reason);
  return gate.state === "OPEN";
}

const runChecks = ({ call }: Server, request: { name: string; environment?: string }): Promise<unknown> =>
  allPages(async ({ pageToken }) => [
    [],
    (await call("PlanService/RunPlanChecks", { ...request, pageToken })).nextPageToken,
  ]);

async function checkStage(server: Server, plan: string, { id, environment, tasks }: Stage): Promise<void> {
  print(`Checking ${id}, which has a gate.`);
  await runChecks(server, { name: plan, environment });
  await showChecks(server, plan, new Set(tasks.map(({ target }) => target)));
}

/** Prints what the latest checks of a plan found, on the `targets` or on all. */
export async function showChecks({ call }: Server, plan: string, targets?: ReadonlySet<string>): Promise<void> {
  const counts = (target: string): boolean => targets?.has(target) ?? true;
  const results = await allPages(async ({ pageToken }) => {
    const { results, plans, nextPageToken } = await call("PlanService/GetPlanCheckRun", {
      name: `${plan}/planCheckRun`,
      pageToken,
    });
    for (const one of plans) if (one.targets.some(counts)) printPlan({ ...one, targets: one.targets.filter(counts) });
    return [results, nextPageToken];
  });
  const advices = results.flatMap(({ target, file, sqlReviewReport, ...advice }) =>
    sqlReviewReport && counts(target) ? { target, file, advices: [{ ...advice, ...sqlReviewReport }] } : [],
  );
  printFindings(toFindings(advices));
}
