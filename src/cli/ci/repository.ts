import { relative, resolve } from "node:path";
import type { InputOf } from "../../api/client.ts";

type VcsSource = InputOf<"ReleaseService/CreateRelease">["release"]["vcsSource"];

/** Empty if a part is missing. It drops the credentials that some platforms put into a repository's URL. */
function joinUrl(...parts: (string | undefined)[]): string {
  const text = parts.join("/");
  if (!parts.every(Boolean) || !URL.canParse(text)) return "";
  const url = new URL(text);
  return /^https?:$/.test(url.protocol) ? url.origin + url.pathname : "";
}

/** The commit that this pipeline runs for. */
export function vcsSource(env: NodeJS.ProcessEnv = process.env): VcsSource {
  if (env.GITHUB_ACTIONS === "true")
    return { vcsType: "GITHUB", url: joinUrl(env.GITHUB_SERVER_URL, env.GITHUB_REPOSITORY, "commit", env.GITHUB_SHA) };
  if (env.GITLAB_CI === "true")
    return { vcsType: "GITLAB", url: joinUrl(env.CI_PROJECT_URL, "-/commit", env.CI_COMMIT_SHA) };
  if (env.BITBUCKET_BUILD_NUMBER)
    return { vcsType: "BITBUCKET", url: joinUrl(env.BITBUCKET_GIT_HTTP_ORIGIN, "commits", env.BITBUCKET_COMMIT) };
  if (env.SYSTEM_TEAMFOUNDATIONSERVERURI)
    return { vcsType: "AZURE_DEVOPS", url: joinUrl(env.BUILD_REPOSITORY_URI, "commit", env.BUILD_SOURCEVERSION) };
  return undefined;
}

/** An annotation needs the path from the repository's root, whichever folder the CLI runs in. */
export function pathInRepository(path: string): string {
  const root = process.env.GITHUB_WORKSPACE || process.env.CI_PROJECT_DIR || ".";
  const within = relative(root, resolve(path));
  return within.startsWith("..") ? path : within;
}
