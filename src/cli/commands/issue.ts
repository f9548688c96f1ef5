import { Argument, type Command } from "commander";
import { names } from "../../names.ts";
import { allPages, connect } from "../connection/connect.ts";
import { parseName, required, type ServerOptions, signedInCommand } from "../options.ts";
import { print, printResult } from "../output/terminal.ts";
import { showChecks } from "../rollout/gate.ts";

const DECISIONS = { approve: "IssueService/ApproveIssue", reject: "IssueService/RejectIssue" } as const;
type Action = "show" | "comment" | keyof typeof DECISIONS;

export const issueCommand = (): Command =>
  signedInCommand("issue", "Show, approve, reject or comment on a request for approval.")
    .addArgument(new Argument("<action>").choices(["show", "comment", ...Object.keys(DECISIONS)]))
    .argument("<name>", "projects/{project}/issues/{issue}", parseName(names.issue))
    .option("--comment <text>", "what to say")
    .action(async (action: Action, name: string, options: ServerOptions & { comment?: string }) => {
      const server = connect(options);
      const { call } = server;
      const { comment } = options;
      if (action === "comment")
        await call("IssueService/CreateIssueComment", {
          parent: name,
          issueComment: { comment: required(comment, "--comment") },
        });
      else if (action !== "show") await call(DECISIONS[action], { name, comment });

      const { title, creator, status, approvalStatus, approvalTemplate, riskLevel, plan, roleGrant } = await call(
        "IssueService/GetIssue",
        { name },
      );
      if (plan && action === "show") await showChecks(server, plan);
      const comments = await allPages(async (page) => {
        const { issueComments, nextPageToken } = await call("IssueService/ListIssueComments", {
          parent: name,
          ...page,
        });
        return [issueComments, nextPageToken];
      });
      const subject = roleGrant
        ? `${roleGrant.role} for ${roleGrant.user} ${roleGrant.condition?.expression ?? ""}`
        : `${plan}, with ${riskLevel?.toLowerCase()} risk`;
      printResult(
        `${title}\n  ${subject.trim()}\n  asked by ${creator}, of ${approvalTemplate.flow.roles.join(", then ") || "nobody"}`,
      );
      for (const { creator, event = "said", comment } of comments)
        printResult(`  ${creator} ${event.toLowerCase()}${comment && `: ${comment}`}`);
      print(
        `The issue is ${status.toLowerCase()}, and its approval is ${approvalStatus === "APPROVED" ? "given" : approvalStatus.toLowerCase()}.`,
        approvalStatus === "APPROVED" ? "green" : "yellow",
      );
    });
