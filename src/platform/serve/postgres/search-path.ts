import { spawnSync } from "node:child_process";
import { delimiter, isAbsolute, join } from "node:path";

/** The major versions that can hold the metadata, newest first. */
export const SUPPORTED_MAJORS = [18, 17, 16, 15, 14];

/** How long a program may take to answer a question about itself. */
export const PROBE_TIMEOUT_MS = 10_000;

const HOMEBREW_PREFIXES = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"];

/** Where Debian, the PostgreSQL project's RPMs, Alpine, Homebrew and Postgres.app put a version. None of it is on PATH. */
const packagedFolders = (major: number): string[] => [
  `/usr/lib/postgresql/${major}/bin`,
  `/usr/pgsql-${major}/bin`,
  `/usr/libexec/postgresql${major}`,
  ...HOMEBREW_PREFIXES.map((prefix) => `${prefix}/opt/postgresql@${major}/bin`),
  `/Applications/Postgres.app/Contents/Versions/${major}/bin`,
];

/** The folders that may hold an installed PostgreSQL's programs. Those that the environment points at come first. */
export function searchPath(env: NodeJS.ProcessEnv): string[] {
  const folders = (env.PATH ?? "").split(delimiter);
  if (env.CONDA_PREFIX) folders.push(join(env.CONDA_PREFIX, "bin"));
  const pgConfig = spawnSync("pg_config", ["--bindir"], { env, encoding: "utf8", timeout: PROBE_TIMEOUT_MS });
  if (pgConfig.status === 0) folders.push(pgConfig.stdout.trim());
  folders.push(...SUPPORTED_MAJORS.flatMap(packagedFolders), "/usr/local/pgsql/bin");
  // A relative entry of PATH would make the choice depend on the working folder.
  return folders.filter((folder) => isAbsolute(folder));
}
