import { Argument, type Command } from "commander";
import { names } from "../../names.ts";
import { allPages, connect, type ServerConnection } from "../connection/connect.ts";
import { parseName, required, type ServerOptions, signedInCommand } from "../options.ts";
import { print, printResult } from "../output/terminal.ts";
import { showChecks } from "../rollout/checks.ts";

const DECISIONS = { approve: "IssueService/ApproveIssue", reject: "IssueService/RejectIssue" } as const;
type Action = "show" | "comment" | keyof typeof DECISIONS;

export const issueCommand = (): Command =>
  signedInCommand("issue", "Show, approve, reject or comment on a request for approval.")
    .addArgument(new Argument("<action>").choices(["show", "comment", ...Object.keys(DECISIONS)]))
    .argument("<name>", "projects/{project}/issues/{issue}", parseName(names.issue))
    .option("--comment <text>", "the comment, or the reason for the decision")
    .action(async (action: Action, name: string, options: ServerOptions & { comment?: string }) => {
      const server = connect(options);
      if (action !== "show") await actOnIssue(server, action, name, options.comment);
      await printIssue(server, name, { withChecks: action === "show" });
    });

async function actOnIssue(
  { call }: ServerConnection,
  action: Exclude<Action, "show">,
  name: string,
  comment: string | undefined,
): Promise<void> {
  if (action === "comment") {
    const issueComment = { comment: required(comment, "--comment") };
    await call("IssueService/CreateIssueComment", { parent: name, issueComment });
  } else {
    await call(DECISIONS[action], { name, comment });
  }
}

async function printIssue(
  server: ServerConnection,
  name: string,
  { withChecks }: { withChecks: boolean },
): Promise<void> {
  const issue = await server.call("IssueService/GetIssue", { name });
  const { title, creator, status, approvalStatus, approvalTemplate, riskLevel, plan, roleGrant } = issue;
  if (plan && withChecks) await showChecks(server, plan);
  const comments = await allPages(async (page) => {
    const reply = await server.call("IssueService/ListIssueComments", { parent: name, ...page });
    return [reply.issueComments, reply.nextPageToken];
  });

  const subject = roleGrant
    ? `${roleGrant.role} for ${roleGrant.user} ${roleGrant.condition?.expression ?? ""}`
    : `${plan}, with ${riskLevel?.toLowerCase()} risk`;
  const approvers = approvalTemplate.flow.roles.join(", then ") || "nobody";
  printResult(`${title}\n  ${subject.trim()}\n  asked by ${creator}, of ${approvers}`);
  for (const { creator, event = "said", comment } of comments)
    printResult(`  ${creator} ${event.toLowerCase()}${comment && `: ${comment}`}`);
  const isApproved = approvalStatus === "APPROVED";
  print(
    `The issue is ${status.toLowerCase()}, and its approval is ${isApproved ? "given" : approvalStatus.toLowerCase()}.`,
    isApproved ? "green" : "yellow",
  );
}
