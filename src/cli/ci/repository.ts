import { appendFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import type { InputOf } from "../../api/client.ts";

type VcsSource = InputOf<"ReleaseService/CreateRelease">["release"]["vcsSource"];

/** The commit that this pipeline runs for. */
export function vcsSource(env: NodeJS.ProcessEnv = process.env): VcsSource {
  const link = (...parts: (string | undefined)[]): string => {
    const url = parts.every(Boolean) && URL.canParse(parts.join("/")) ? new URL(parts.join("/")) : undefined;
    // Without the credentials that some platforms put into a repository's URL.
    return url && /^https?:$/.test(url.protocol) ? url.origin + url.pathname : "";
  };
  if (env.GITHUB_ACTIONS === "true")
    return { vcsType: "GITHUB", url: link(env.GITHUB_SERVER_URL, env.GITHUB_REPOSITORY, "commit", env.GITHUB_SHA) };
  if (env.GITLAB_CI === "true")
    return { vcsType: "GITLAB", url: link(env.CI_PROJECT_URL, "-/commit", env.CI_COMMIT_SHA) };
  if (env.BITBUCKET_BUILD_NUMBER)
    return { vcsType: "BITBUCKET", url: link(env.BITBUCKET_GIT_HTTP_ORIGIN, "commits", env.BITBUCKET_COMMIT) };
  if (env.SYSTEM_TEAMFOUNDATIONSERVERURI)
    return { vcsType: "AZURE_DEVOPS", url: link(env.BUILD_REPOSITORY_URI, "commit", env.BUILD_SOURCEVERSION) };
  return undefined;
}

/** Platforms place a note by its path from the repository's root, wherever the job runs. */
export function inRepository(path: string): string {
  const root = process.env.GITHUB_WORKSPACE || process.env.CI_PROJECT_DIR || ".";
  const within = relative(root, resolve(path));
  return within.startsWith("..") ? path : within;
}

/** Text that stays text in Markdown, in a table cell too. */
export const markdownText = (text: string): string =>
  text
    .replace(/\s+/g, " ")
    // GitHub finds mentions, references and links after it has read entities, so those also get a joiner.
    .replace(/[@#]|:(?=\/\/)|(?<=www)\./gi, "$&\u2060")
    .replace(/[!-'*+:-@[-^`{-~]|(?<![a-z\d])_|_(?![a-z\d])/gi, (mark) => `&#${mark.charCodeAt(0)};`);

export const markdownTable = (header: string[], rows: string[][]): string =>
  [header, header.map(() => "---"), ...rows.map((row) => row.map(markdownText))]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");

export function appendStepSummary(markdown: string): void {
  const { GITHUB_ACTIONS, GITHUB_STEP_SUMMARY } = process.env;
  if (GITHUB_ACTIONS !== "true" || !GITHUB_STEP_SUMMARY) return;
  try {
    appendFileSync(GITHUB_STEP_SUMMARY, `${markdown}\n`);
  } catch {
    // The summary is a courtesy, and the job's log says the same.
  }
}
