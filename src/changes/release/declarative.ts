import type { Context } from "../../context.ts";
import { sha256 } from "../../lib/bytes.ts";
import { present } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import type { Parser } from "../../sql/parser.ts";
import { findReleaseOfCommit } from "../../store/releases.ts";
import type { ReleaseFile, VcsSource } from "../../store/schema/releases.ts";
import { readSheets } from "../../store/sheets.ts";
import { compareVersions, isVersion } from "../layouts/version.ts";
import { checkSchemaSize, readDeclared } from "../schema/files/declared.ts";
import type { SchemaFile } from "../schema/files/problems.ts";
import type { DeclaredSchema } from "../schema/migration.ts";

/** Throws SchemaProblems if the files break the rules. */
export async function toDeclaredSchema(parser: Parser, files: SchemaFile[]): Promise<DeclaredSchema> {
  const declared = readDeclared(parser, files);
  // The exact text is hashed, because a carriage return in a function's body is part of the function.
  const hashes = await Promise.all(files.map(({ text }) => sha256(text)));
  return { ...declared, digest: await sha256(hashes.sort().join("\n")) };
}

export async function readDeclaredSchema(
  { store, platform }: Context,
  projectId: string,
  files: ReleaseFile[],
): Promise<DeclaredSchema> {
  checkSchemaSize(files.reduce((bytes, { size }) => bytes + size, 0));
  const hashes = files.map((file) => file.sha256);
  const contents = await readSheets(store, projectId, hashes);
  const schemaFiles = files.map((file) => ({ path: file.path, text: present(contents.get(file.sha256)) }));
  return toDeclaredSchema(await platform.parser(), schemaFiles);
}

/**
 * Checks a declarative release's files and gives them their one version, which orders such releases. A pipeline that is
 * run again for an old commit makes a new release, which must count as old, so it gets the version that the commit had.
 */
export async function declarativeContent(
  context: Context,
  projectId: string,
  files: ReleaseFile[],
  { vcsSource, createTime = new Date() }: { vcsSource?: VcsSource; createTime?: Date },
): Promise<{ files: ReleaseFile[]; digest: string }> {
  await readDeclaredSchema(context, projectId, files);
  const checksums = files.map(({ checksum }) => checksum);
  const digest = await sha256(checksums.sort().join("\n"));
  const given = files.map(({ version }) => version).filter(Boolean);
  const malformed = given.find((version) => !isVersion(version));
  if (malformed !== undefined)
    throw invalid(`${quoted(malformed)} is not a version. Use digit groups, or leave it out.`);

  const earlier = vcsSource?.url
    ? await findReleaseOfCommit(context.store, projectId, digest, vcsSource.url)
    : undefined;
  const now = createTime.toISOString().replace(/[-:Z]/g, "").replace("T", ".");
  const version = given.sort(compareVersions).at(-1) ?? earlier?.files[0]?.version ?? now;
  return { files: files.map((file) => ({ ...file, version })), digest };
}
