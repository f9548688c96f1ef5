import { readFileSync } from "node:fs";
import { messageOf } from "../../lib/errors.ts";
import { listed } from "../../lib/words.ts";
import type { Finding } from "../output/findings.ts";
import { harmless, print } from "../output/terminal.ts";
import { inRepository } from "./repository.ts";

const COMMANDS = { ERROR: "error", WARNING: "warning", SUCCESS: "notice" };

const escapeData = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string => escapeData(text).replace(/[:,]/g, encodeURIComponent);

export function annotate(findings: Finding[]): void {
  for (const { status, file, line, column, title, code, content, targets } of findings) {
    const properties = {
      file: inRepository(file),
      line,
      ...(column > 0 && { col: column }),
      title: `${title} (${code})`,
    };
    const list = Object.entries(properties).map(
      ([name, value]) => `${name}=${escapeProperty(harmless(String(value)))}`,
    );
    process.stdout.write(
      `::${COMMANDS[status]} ${list.join()}::${escapeData(harmless(`${content}\nOn ${listed(targets)}`))}\n`,
    );
  }
}

interface Comment {
  id: number;
  body?: string;
  user?: { login?: string; type?: string };
}

const PAGE_SIZE = 100;

/** Keeps one comment on the pull request for each `key`. Not being able to is worth a word, and no failure. */
export async function comment(key: string, markdown: string): Promise<void> {
  const {
    GITHUB_API_URL,
    GITHUB_REPOSITORY,
    GITHUB_TOKEN,
    GITHUB_EVENT_NAME = "",
    GITHUB_EVENT_PATH = "",
  } = process.env;
  if (!GITHUB_EVENT_NAME.startsWith("pull_request")) return;
  async function call<Reply>(method: string, path: string, body?: string): Promise<Reply> {
    const response = await fetch(`${GITHUB_API_URL}${path}`, {
      method,
      headers: {
        authorization: `Bearer ${GITHUB_TOKEN}`,
        accept: "application/vnd.github+json",
        "content-type": "application/json",
      },
      body: body && JSON.stringify({ body }),
      signal: AbortSignal.timeout(20_000),
    });
    if (!response.ok) throw new Error(`GitHub answered with HTTP ${response.status}`);
    return (await response.json()) as Reply;
  }

  try {
    if (!GITHUB_API_URL || !GITHUB_REPOSITORY || !/^[!-~]+$/.test(GITHUB_TOKEN ?? ""))
      throw new Error("GITHUB_TOKEN is not set");
    const event = JSON.parse(readFileSync(GITHUB_EVENT_PATH, "utf8")) as {
      number?: number;
      pull_request?: { number?: number };
    };
    const issues = `/repos/${GITHUB_REPOSITORY}/issues`;
    const comments = `${issues}/${Number(event.pull_request?.number ?? event.number)}/comments`;
    const marker = `<!-- railyard check ${key} -->`;
    // Anybody can write the marker. A workflow's own token is a bot's, and has no user to ask for.
    const self = await call<Comment["user"]>("GET", "/user").catch(() => undefined);
    const isOwn = ({ body, user }: Comment): boolean =>
      body?.startsWith(marker) === true && (self?.login ? user?.login === self.login : user?.type === "Bot");

    let own: Comment | undefined;
    for (let [page, size] = [1, PAGE_SIZE]; !own && size === PAGE_SIZE; page++) {
      const found = await call<Comment[]>("GET", `${comments}?per_page=${PAGE_SIZE}&page=${page}`);
      [own, size] = [found.find(isOwn), found.length];
    }
    await call(own ? "PATCH" : "POST", own ? `${issues}/comments/${own.id}` : comments, `${marker}\n${markdown}`);
  } catch (error) {
    print(
      `The pull request got no comment: ${messageOf(error)}. Give the step a GITHUB_TOKEN with pull-requests: write.`,
      "yellow",
    );
  }
}
