import { groupBy } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";

const VERSION = /^[vV]?\d+(?:[._-]\d+)*$/;
// After "_" or "-", digits that run into a letter start the description, as in 7_2fa.sql.
const LEADING_VERSION = /^[vV]?(\d+(?:\.\d+|[_-]\d+(?![\d\p{L}]))*)/u;
const MAX_VERSION_LENGTH = 200;
const MAX_REPORTED_PROBLEMS = 20;

export const isVersion = (text: string): boolean => text.length <= MAX_VERSION_LENGTH && VERSION.test(text);

const groupsOf = (version: string): string[] =>
  version
    .replace(/^[vV]/, "")
    .split(/[._-]/)
    .map((group) => group.replace(/^0+(?=\d)/, ""));

/** One spelling for each version: `V001_2` is `1.2`. Ledgers are keyed by it. */
export const canonicalVersion = (version: string): string => groupsOf(version).join(".");

/** Group by group, as numbers of any size. On a common prefix the shorter comes first. */
export function compareVersions(left: string, right: string): number {
  const leftGroups = groupsOf(left);
  const rightGroups = groupsOf(right);
  for (const [index, leftGroup] of leftGroups.entries()) {
    const rightGroup = rightGroups[index];
    if (rightGroup === undefined) return 1;
    if (leftGroup !== rightGroup) return compareDigits(leftGroup, rightGroup);
  }
  return leftGroups.length === rightGroups.length ? 0 : -1;
}

/** For two different numbers with no leading zeros. */
function compareDigits(left: string, right: string): number {
  if (left.length !== right.length) return Math.sign(left.length - right.length);
  return left < right ? -1 : 1;
}

/** The file's name comes first, then its folder's, and so on. */
const namesFromEnd = (path: string): string[] => path.split(/[\\/]/).reverse();

/** The version in a file's name or, as Prisma and Diesel have it, in its folder's. */
export function versionOfPath(path: string): string | undefined {
  const [file = "", folder = ""] = namesFromEnd(path);
  // Flyway's repeatable files have no version, wherever they lie.
  if (file.startsWith("R__")) return undefined;
  return (LEADING_VERSION.exec(file) ?? LEADING_VERSION.exec(folder))?.[1];
}

export function isDownFile(path: string): boolean {
  const [file = ""] = namesFromEnd(path);
  return /(^|\.)(down|undo|rollback)\.\w+$/i.test(file) || /^U\d+([._]\d+)*(__|\.\w+$)/.test(file);
}

interface VersionedFile {
  path: string;
  version: string;
}

function problemOf({ path, version }: VersionedFile): string | undefined {
  if (isDownFile(path)) return `${path}: this is a down migration, which never runs. Leave it out.`;
  if (!isVersion(version)) return `${path}: ${quoted(version)} is not a version. Use digit groups, as in 1 or 2.10.`;
  return undefined;
}

function duplicatesAmong(files: readonly VersionedFile[]): string[] {
  const problems: string[] = [];
  for (const [version, [first, ...others]] of groupBy(files, (file) => canonicalVersion(file.version))) {
    for (const { path } of others)
      problems.push(`${path}: version ${version} is given twice, here and by ${first?.path}. Renumber one of them.`);
  }
  return problems;
}

/** Checks the files of one release and puts them in the order in which they run. */
export function inVersionOrder<File extends VersionedFile>(files: readonly File[]): File[] {
  const malformed = files.map(problemOf).filter((problem) => problem !== undefined);
  const problems = malformed.length > 0 ? malformed : duplicatesAmong(files);
  if (problems.length > 0) throw invalid(problems.slice(0, MAX_REPORTED_PROBLEMS).join("\n"));
  return files.toSorted((a, b) => compareVersions(a.version, b.version));
}
