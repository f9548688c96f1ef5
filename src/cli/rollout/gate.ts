import { sleep } from "../../lib/async.ts";
import type { ServerConnection } from "../connection/connect.ts";
import type { RecordResult } from "../output/result-file.ts";
import type { Stage } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";
import { runChecks, showChecks } from "./checks.ts";

export const APPROVAL_ACTIONS = ["fail", "wait", "leave"] as const;

export interface GateOptions {
  approval: (typeof APPROVAL_ACTIONS)[number];
  approvalTimeout: number;
}

const POLL_MS = 2000;

interface GatedStage {
  plan: string;
  stage: Stage;
  recordResult: RecordResult;
  interrupted: AbortSignal;
}

/** Runs the checks and requests the approval that a stage's gate needs. False if the approval is still pending. */
export async function openGate(
  server: ServerConnection,
  { plan, stage, recordResult, interrupted }: GatedStage,
  { approval, approvalTimeout }: GateOptions,
): Promise<boolean> {
  const { call, url } = server;
  const readGate = () => call("RolloutService/GetStageGate", { name: stage.name });
  let gate = await readGate();
  if (gate.needsCheck && gate.state !== "REJECTED") {
    await checkStage(server, plan, stage);
    gate = await readGate();
  }
  if (gate.state === "NEEDS_ISSUE") {
    // The approval covers all remaining stages, so they are all checked first.
    await runChecks(server, { name: plan });
    await call("IssueService/CreateIssue", {
      parent: plan.replace(/\/plans\/\d+$/, ""),
      issue: { type: "DATABASE_CHANGE", plan },
    });
    gate = await readGate();
  } else if (gate.state === "OUTDATED") {
    print(gate.reason.replace(/ Ask again.*/s, ""), "yellow");
    await call("IssueService/RequestIssue", { name: gate.issue });
    gate = await readGate();
  }
  if (gate.issue) recordResult({ issue: gate.issue });

  if (gate.state === "NEEDS_APPROVAL") {
    print(`${gate.reason}\n  ${url}/${gate.issue}\n  railyard issue approve ${gate.issue}`, "yellow");
    const deadline = approval === "wait" ? Date.now() + approvalTimeout : 0;
    while (gate.state === "NEEDS_APPROVAL" && Date.now() < deadline && !interrupted.aborted) {
      await sleep(Math.min(POLL_MS, deadline - Date.now()), interrupted);
      gate = await readGate();
    }
  }
  if (gate.state !== "OPEN" && gate.state !== "NEEDS_APPROVAL") throw new Error(gate.reason);
  return gate.state === "OPEN";
}

async function checkStage(server: ServerConnection, plan: string, { id, environment, tasks }: Stage): Promise<void> {
  print(`Checking ${id}, which has a gate.`);
  await runChecks(server, { name: plan, environment });
  await showChecks(server, plan, new Set(tasks.map(({ target }) => target)));
}
