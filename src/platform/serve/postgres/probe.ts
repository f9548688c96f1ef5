import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { PROBE_TIMEOUT_MS, SUPPORTED_MAJORS } from "./search-path.ts";
import { canReach, type Owner, postgresOwner } from "./unprivileged.ts";

/** What an installation has to open. */
export interface DataFolder {
  path: string;
  owner: Owner;
  /** Of the PostgreSQL that made it. Undefined while there is no cluster yet. */
  major: number | undefined;
}

export interface Programs {
  bin: string;
  /** As in 18.6. */
  version: string;
  major: number;
}

/** Why some programs cannot be used, as a clause. */
export interface Unusable {
  bin: string;
  problem: string;
}

export function readDataFolder(path: string): DataFolder {
  const owner = postgresOwner(path);
  if (!existsSync(path)) return { path, owner, major: undefined };
  const versionFile = join(path, "PG_VERSION");
  const major = existsSync(versionFile) ? Number.parseInt(readFileSync(versionFile, "utf8"), 10) : Number.NaN;
  if (Number.isNaN(major))
    throw new Error(
      `${versionFile} is missing, damaged or not readable by this user. Start as the user who made the folder, or restore it from a backup.`,
    );
  return { path: realpathSync(path), owner, major };
}

/** Asks the programs in `bin` whether they could run the cluster. It writes nothing. */
export function probe(bin: string, data: DataFolder): Programs | Unusable {
  const unusable = (problem: string): Unusable => ({ bin, problem });
  const postgres = join(bin, "postgres");
  if (!existsSync(postgres)) return unusable("it has no program named postgres");
  if (!canReach(data.owner, postgres))
    return unusable(`PostgreSQL does not run as root, and the user ${data.owner.uid} may not run programs there`);

  const { output, failure } = run(postgres, ["--version"], data.owner);
  if (failure) return unusable(failure);
  // A beta has no minor version, and its clusters do not open in the release.
  const version = /\(PostgreSQL\) (\d+\.\d+)/.exec(output)?.[1] ?? "";
  const major = Number.parseInt(version, 10);
  if (!SUPPORTED_MAJORS.includes(major)) return unusable(`its version is not supported: ${output}`);
  if (data.major !== undefined && major !== data.major) return unusable(`it is PostgreSQL ${version}`);

  const problem = data.major === undefined ? initdbProblem(bin, data) : configurationProblem(bin, data);
  return problem ? unusable(problem) : { bin, version, major };
}

function initdbProblem(bin: string, { path, owner }: DataFolder): string | undefined {
  const { output, failure } = run(join(bin, "initdb"), ["--show", "-D", path], owner);
  if (failure) return failure;
  const catalogFile = /^POSTGRES_BKI=(.*)$/m.exec(output)?.[1];
  return catalogFile && !existsSync(catalogFile) ? `${catalogFile} is missing` : undefined;
}

/** Another build of the same version may lack the time zone or the locale that postgresql.conf names. */
const configurationProblem = (bin: string, { path, owner }: DataFolder): string | undefined =>
  run(join(bin, "postgres"), ["-C", "timezone", "-D", path], owner).failure;

function run(program: string, args: string[], owner: Owner): { output: string; failure?: string } {
  const options = { ...owner, cwd: "/", encoding: "utf8", timeout: PROBE_TIMEOUT_MS } as const;
  const { status, error, stdout, stderr } = spawnSync(program, args, options);
  const output = `${stdout ?? ""}${stderr ?? ""}`.trim();
  if (status === 0) return { output };
  const cause = output.replaceAll("\n", " ") || error?.message || "no message";
  return { output, failure: `${basename(program)} ${args[0]} failed: ${cause}` };
}
