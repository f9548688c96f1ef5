import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { basename, isAbsolute } from "node:path";
import { globSync } from "tinyglobby";
import { inVersionOrder, isDownFile, versionOfPath } from "../../changes/layouts/version.ts";
import { ignoreDirectives } from "../../changes/schema/files/ignore-patterns.ts";
import { chunked } from "../../lib/collections.ts";
import { messageOf } from "../../lib/errors.ts";
import { LIMITS, MB } from "../../lib/limits.ts";
import { count, quoted } from "../../lib/words.ts";
import { names } from "../../names.ts";
import { checksum } from "../../sql/checksum.ts";
import { checkFileSize, checkNotEmpty, decode } from "../../sql/decode.ts";
import type { ServerConnection } from "../connection/connect.ts";

export interface LocalFile {
  path: string;
  size: number;
  sha256: string;
  checksum: string;
}

export type MigrationFile = LocalFile & { version: string };

const SQL_EXTENSION = /\.(sql|pgsql|psql|ddl|dml)$/i;
const MAX_PROBLEMS = 20;

function matchFiles(pattern: string): string[] {
  // Case is ignored, so that a file called 2_b.SQL is not silently skipped.
  const options = { absolute: isAbsolute(pattern), expandDirectories: false, caseSensitiveMatch: false };
  const paths = globSync(pattern, options).sort();
  if (paths.length > 0) return paths;
  throw new Error(
    `No file matches ${quoted(pattern)} from ${process.cwd()}. Give a pattern such as 'migrations/**/*.sql'.`,
  );
}

/** Finds and checks a release's files, and reports all that is wrong with them at once. */
export function readMigrations(pattern: string): MigrationFile[] {
  const files: MigrationFile[] = [];
  const problems: string[] = [];
  // A README or a lock file may lie among them. Anything else that looks like a migration is either run or refused.
  const paths = matchFiles(pattern).filter(
    (path) => !isDownFile(path) && (SQL_EXTENSION.test(path) || versionOfPath(basename(path))),
  );
  if (paths.length === 0)
    throw new Error(`${quoted(pattern)} matches only down migrations and files that are not SQL. Correct it.`);
  if (paths.length > LIMITS.filesPerRelease) {
    throw new Error(
      `${quoted(pattern)} matches ${count(paths.length, "file")}, over the limit of ${count(LIMITS.filesPerRelease, "file")} in a release. Leave out those that every database has.`,
    );
  }
  for (const path of paths) {
    try {
      files.push(readMigration(path));
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  if (problems.length > 0) throw new Error(problems.slice(0, MAX_PROBLEMS).join("\n"));
  return inVersionOrder(files);
}

function readMigration(path: string): MigrationFile {
  const version = versionOfPath(path);
  if (!SQL_EXTENSION.test(path))
    throw new Error(`${path}: this has a version but is not a .sql file. Rename it, or narrow the pattern.`);
  if (version === undefined)
    throw new Error(
      `${path}: this file has no version. Start its name with one, as in 001_${basename(path)}, or narrow the pattern.`,
    );
  return { ...inspectFile(path), version };
}

/** A declared schema's files, as the API takes them. `ignore` becomes one more file, so that a release keeps it. */
export function readSchemaFiles(pattern: string, ignore: string[] = []): { path: string; statement: string }[] {
  const paths = matchFiles(pattern).filter((path) => SQL_EXTENSION.test(path));
  if (paths.length === 0) throw new Error(`${quoted(pattern)} matches no SQL file. Correct it.`);
  if (paths.length >= LIMITS.filesPerRelease) {
    throw new Error(
      `${quoted(pattern)} matches ${count(paths.length, "file")}, and a release holds ${count(LIMITS.filesPerRelease, "file")}. Join some: railyard export --single-file writes one.`,
    );
  }
  const totalBytes = paths.reduce((bytes, path) => bytes + statSync(path).size, 0);
  checkFileSize(pattern, totalBytes);
  const files = paths.map((path) => ({ path, statement: readFileSync(path).toString("base64") }));
  if (ignore.length > 0)
    files.push({ path: "--ignore", statement: Buffer.from(ignoreDirectives(ignore)).toString("base64") });
  return files;
}

function inspectFile(path: string): LocalFile {
  checkFileSize(path, statSync(path).size);
  const bytes = readFileSync(path);
  checkNotEmpty(path, bytes.length);
  return {
    path,
    size: bytes.length,
    sha256: createHash("sha256").update(bytes).digest("hex"),
    checksum: checksum(decode(path, bytes).text),
  };
}

const UPLOAD_BYTES = 2 * MB;

/** Stores files as sheets, a few at a time. A sheet is named by its hash, so a file that changed meanwhile is noticed. */
export async function uploadSheets<File extends LocalFile>(
  { call }: ServerConnection,
  parent: string,
  files: File[],
): Promise<(File & { sheet: string })[]> {
  for (const chunk of chunked(files, UPLOAD_BYTES, (file) => file.size)) {
    const requests = chunk.map(({ path }) => ({ sheet: { content: readFileSync(path).toString("base64") } }));
    await call("SheetService/BatchCreateSheets", { parent, requests });
  }
  const { project } = names.project.parse(parent);
  return files.map((file) => ({ ...file, sheet: names.sheet.format({ project, sheet: file.sha256 }) }));
}

export const toReleaseFile = ({ path, version, sheet }: MigrationFile & { sheet: string }) => ({
  path,
  version,
  sheet,
});
