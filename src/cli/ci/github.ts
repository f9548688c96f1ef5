import { readFileSync } from "node:fs";
import { messageOf } from "../../lib/errors.ts";
import { listed } from "../../lib/words.ts";
import type { Finding } from "../output/findings.ts";
import { print, sanitize } from "../output/terminal.ts";
import { pathInRepository } from "./repository.ts";

const COMMANDS = { ERROR: "error", WARNING: "warning", SUCCESS: "notice" };

const escapeData = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string => escapeData(text).replace(/[:,]/g, encodeURIComponent);

/** Prints workflow commands, which GitHub shows beside the lines of a pull request. */
export function printAnnotations(findings: Finding[]): void {
  for (const { status, file, line, column, title, code, content, targets } of findings) {
    const properties = {
      file: pathInRepository(file),
      line,
      ...(column > 0 && { col: column }),
      title: `${title} (${code})`,
    };
    const list = Object.entries(properties).map(
      ([name, value]) => `${name}=${escapeProperty(sanitize(String(value)))}`,
    );
    process.stdout.write(
      `::${COMMANDS[status]} ${list.join()}::${escapeData(sanitize(`${content}\nOn ${listed(targets)}`))}\n`,
    );
  }
}

interface Comment {
  id: number;
  body?: string;
  user?: { login?: string; type?: string };
}

const PAGE_SIZE = 100;

/** Creates or updates the pull request's one comment for `key`. If that fails, it only warns. */
export async function upsertPullRequestComment(key: string, markdown: string): Promise<void> {
  if (!process.env.GITHUB_EVENT_NAME?.startsWith("pull_request")) return;
  try {
    const { GITHUB_API_URL, GITHUB_REPOSITORY, GITHUB_TOKEN = "" } = process.env;
    if (!GITHUB_API_URL || !GITHUB_REPOSITORY || !/^[!-~]+$/.test(GITHUB_TOKEN))
      throw new Error("GITHUB_TOKEN is not set");
    const issuesPath = `/repos/${GITHUB_REPOSITORY}/issues`;
    const commentsPath = `${issuesPath}/${pullRequestNumber()}/comments`;
    const marker = `<!-- railyard check ${key} -->`;
    const body = `${marker}\n${markdown}`;
    const existing = await findOwnComment(commentsPath, marker);
    if (existing) await callGitHub("PATCH", `${issuesPath}/comments/${existing.id}`, { body });
    else await callGitHub("POST", commentsPath, { body });
  } catch (error) {
    print(
      `The pull request got no comment: ${messageOf(error)}. Give the step a GITHUB_TOKEN with pull-requests: write.`,
      "yellow",
    );
  }
}

function pullRequestNumber(): number {
  const event = JSON.parse(readFileSync(process.env.GITHUB_EVENT_PATH ?? "", "utf8")) as {
    number?: number;
    pull_request?: { number?: number };
  };
  return Number(event.pull_request?.number ?? event.number);
}

/** Anybody can write the marker, so the author is checked too. */
async function findOwnComment(commentsPath: string, marker: string): Promise<Comment | undefined> {
  // This fails for a workflow's own token, whose comments come from a bot.
  const self = await callGitHub<Comment["user"]>("GET", "/user").catch(() => undefined);
  const isOwn = ({ body, user }: Comment): boolean =>
    body?.startsWith(marker) === true && (self?.login ? user?.login === self.login : user?.type === "Bot");
  for (let page = 1; ; page++) {
    const comments = await callGitHub<Comment[]>("GET", `${commentsPath}?per_page=${PAGE_SIZE}&page=${page}`);
    const own = comments.find(isOwn);
    if (own || comments.length !== PAGE_SIZE) return own;
  }
}

async function callGitHub<Reply>(method: string, path: string, request?: object): Promise<Reply> {
  const response = await fetch(`${process.env.GITHUB_API_URL}${path}`, {
    method,
    headers: {
      authorization: `Bearer ${process.env.GITHUB_TOKEN}`,
      accept: "application/vnd.github+json",
      "content-type": "application/json",
    },
    body: request && JSON.stringify(request),
    signal: AbortSignal.timeout(20_000),
  });
  if (!response.ok) throw new Error(`GitHub answered with HTTP ${response.status}`);
  return (await response.json()) as Reply;
}
