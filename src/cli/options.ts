import { Command, InvalidArgumentError, Option } from "commander";
import { patternProblem } from "../changes/schema/files/ignore-patterns.ts";
import type { NamePattern } from "../names.ts";
import { names } from "../names.ts";

export interface ServerOptions {
  url?: string;
  accessToken?: string;
  serviceAccount?: string;
  serviceAccountSecret?: string;
  timeout: number;
  customHeader?: [name: string, value: string][];
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A Go duration such as `90s` or `1m30s`, in milliseconds. */
export function parseDuration(text: string): number {
  const parts = /^(\d+(\.\d+)?(ms|s|m|h))+$/.test(text) ? [...text.matchAll(/([\d.]+)([a-z]+)/g)] : [];
  const ms = parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
  if (ms < 1) throw new InvalidArgumentError("Write a duration with its unit, such as 90s or 2m.");
  return Math.min(Math.round(ms), MAX_TIMER_MS);
}

/** Throws a plain error, because commander's own would repeat the value, which is often a secret. */
function parseHeader(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):\s*([ -~]*)$/.exec(text) ?? [];
  if (name === undefined || value === undefined)
    throw new Error('--custom-header: write it as "Name: value", in ASCII.');
  if (name.toLowerCase() === "authorization")
    throw new Error("--custom-header cannot set Authorization. Use --access-token.");
  return [...earlier, [name, value]];
}

export const parseName =
  (...patterns: Pick<NamePattern, "regex" | "template">[]) =>
  (text: string): string => {
    if (patterns.some(({ regex }) => regex.test(text))) return text;
    throw new InvalidArgumentError(`Write it as ${patterns.map(({ template }) => template).join(" or ")}.`);
  };

function parseTargets(text: string, earlier: string[] = []): string[] {
  const given = text
    .split(",")
    .map((target) => target.trim())
    .filter(Boolean);
  if (given.length === 0) throw new InvalidArgumentError("Name at least one database, or a group.");
  return [...earlier, ...given.map(parseName(names.database, names.group))];
}

/** A command that talks to the server. */
export function serverCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .option("--url <url>", "the server (RAILYARD_URL); by default, the one that you last logged in to")
    .addOption(
      new Option("--timeout <duration>", "the time limit of each request")
        .argParser(parseDuration)
        .default(120_000, "120s"),
    )
    .option("--custom-header <header>", '"Name: value", sent with each request; repeatable', parseHeader);
}

/** A command that needs to be signed in. */
export function signedInCommand(name: string, description: string): Command {
  return serverCommand(name, description)
    .option("--access-token <token>", "a bearer token (RAILYARD_ACCESS_TOKEN)")
    .option("--service-account <email>", "a service account (RAILYARD_SERVICE_ACCOUNT)")
    .option("--service-account-secret <key>", "the service account's key (RAILYARD_SERVICE_ACCOUNT_SECRET)");
}

export const projectOption = (): Option =>
  new Option("--project <name>", "projects/{project}").argParser(parseName(names.project));

export const targetsOption = (): Option =>
  new Option("--targets <names>", "databases, comma-separated or repeated, or one database group").argParser(
    parseTargets,
  );

export const filePatternOption = (): Option =>
  new Option("--file-pattern <glob>", "the SQL files, such as 'migrations/**/*.sql'");

export const outputOption = (): Option =>
  new Option("--output <path>", "write the result to this JSON file, even on failure");

export const planOption = (description: string): Option =>
  new Option("--plan <name>", description).argParser(parseName(names.plan));

export function required<T>(value: T | undefined, flag: string): T {
  if (value === undefined || value === "") throw new Error(`${flag} is missing. See --help.`);
  return value;
}

export const databaseOption = (): Option =>
  new Option("--database <name>", "instances/{instance}/databases/{database}")
    .argParser(parseName(names.database))
    .makeOptionMandatory();

export const ignoreOption = (): Option =>
  new Option("--ignore <pattern>", "objects to leave alone, as schema.name with * for any text; repeatable").argParser(
    (pattern, earlier: string[] = []) => {
      const problem = patternProblem(pattern);
      if (problem) throw new InvalidArgumentError(problem);
      return [...earlier, pattern];
    },
  );
