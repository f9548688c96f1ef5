import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

/** What `railyard login` keeps. A token is only ever sent to the URL that it came from. */
export interface SavedLogins {
  current?: string;
  tokens: Record<string, string>;
}

export const credentialsPath = (): string =>
  join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "railyard", "credentials.json");

export function readLogins(): SavedLogins {
  try {
    return { tokens: {}, ...JSON.parse(readFileSync(credentialsPath(), "utf8")) };
  } catch {
    return { tokens: {} };
  }
}

export function saveLogin(url: string, token: string): void {
  const logins: SavedLogins = { current: url, tokens: { ...readLogins().tokens, [url]: token } };
  const path = credentialsPath();
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(`${path}.${process.pid}`, `${JSON.stringify(logins, null, 2)}\n`, { mode: 0o600 });
  renameSync(`${path}.${process.pid}`, path);
}
