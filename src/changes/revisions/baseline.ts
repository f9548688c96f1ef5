import type { Context } from "../../context.ts";
import { present } from "../../lib/collections.ts";
import { invalid, notReady, RailyardError } from "../../lib/errors.ts";
import { listed, quoted } from "../../lib/words.ts";
import { names } from "../../names.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findRevisionsOf, type Revision } from "../../store/revisions.ts";
import type { ReleaseFile } from "../../store/schema/releases.ts";
import { canonicalVersion, isVersion } from "../layouts/version.ts";
import { readLedger, versionKey } from "../migrate/ledger/ledger.ts";
import { storeFiles } from "../release/files.ts";
import { sheetName } from "../release/sheets.ts";
import { markApplied, withLedger } from "./amend.ts";
import { mirrorLedger } from "./mirror.ts";
import { type HistoryTool, readToolHistory, type ToolHistory, wasApplied } from "./tool-history.ts";

export interface BaselineRequest {
  /** In version order. */
  files: (ReleaseFile & { release?: string })[];
  source: { upTo: string } | { tool: HistoryTool; table: string };
  /** Replace the checksum of a version that is recorded with another. */
  acceptEdits: boolean;
  validateOnly: boolean;
  actor: string;
}

export interface BaselineResult {
  recorded: ReleaseFile[];
  alreadyRecorded: ReleaseFile[];
  pending: ReleaseFile[];
  /** Versions in the other tool's history for which there is no file. */
  versionsWithoutFile: string[];
}

/** Records files as applied to a database that got them some other way. Nothing in them runs. */
export function baseline(
  context: Context,
  database: HostedDatabase,
  request: BaselineRequest,
): Promise<BaselineResult> {
  const { files, source, actor } = request;
  return withLedger(context, database, async (connection, ledger) => {
    const history =
      "upTo" in source ? historyUpTo(source.upTo, files) : await readToolHistory(connection, source.tool, source.table);
    const adopted = files.filter((file) => wasApplied(history, file.version));
    if (adopted.length === 0)
      throw notReady("The history lists none of these files. Check the file pattern and the tool.");

    const recordedChecksumOf = (file: ReleaseFile): string | undefined =>
      ledger.applied.get(versionKey(file.version))?.checksum;
    const recorded = adopted.filter((file) => recordedChecksumOf(file) !== file.checksum);
    const edited = recorded.filter(recordedChecksumOf).map(({ path }) => path);
    if (edited.length > 0 && !request.acceptEdits) {
      throw new RailyardError(
        "already_exists",
        `${listed(edited)}: this version is recorded with other content. To accept the edit, use railyard baseline --accept-edits.`,
      );
    }

    if (!request.validateOnly) {
      const entries = recorded.map(({ version, path, checksum, sha256, release = "" }) => {
        const sheet = sheetName(database.projectId, sha256);
        return { change: versionKey(version), version, path, checksum, sheet, release, taskRun: "", appliedBy: actor };
      });
      await markApplied(connection, ledger, entries);
      await mirrorLedger(context.store, database.id, await readLedger(connection), actor);
    }
    const keys = new Set(files.map((file) => history.keyOf(file.version)));
    return {
      recorded,
      alreadyRecorded: adopted.filter((file) => recordedChecksumOf(file) === file.checksum),
      pending: files.filter((file) => !wasApplied(history, file.version) && !recordedChecksumOf(file)),
      versionsWithoutFile: [...history.versions].filter((version) => !keys.has(version)),
    };
  });
}

export interface RevisionInput {
  version: string;
  sheet: string;
  release?: string;
  file: string;
}

/** A baseline of exactly these versions. */
export async function recordRevisions(
  context: Context,
  database: HostedDatabase,
  inputs: RevisionInput[],
  actor: string,
): Promise<Revision[]> {
  const releases = new Map(inputs.map(({ version, release }) => [version, release]));
  const named = inputs.map((input) => ({ ...input, path: pathOf(input, database.projectId) }));
  const stored = await storeFiles(context.store, database.projectId, named);
  const files = stored.map((file) => ({ ...file, release: releases.get(file.version) }));
  const source = { upTo: present(files.at(-1)).version };
  await baseline(context, database, { files, source, acceptEdits: false, validateOnly: false, actor });
  const changes = files.map(({ version }) => versionKey(version));
  return findRevisionsOf(context.store, database.id, changes);
}

function pathOf({ version, release, file }: RevisionInput, projectId: string): string {
  if (!release && !file) return `version ${version}`;
  const prefix = `${release}/files/`;
  try {
    const path = decodeURIComponent(file.slice(prefix.length));
    if (file.startsWith(prefix) && names.project.within(prefix)?.project === projectId && /^[^\0]+$/.test(path))
      return path;
  } catch {
    // Reported below.
  }
  throw invalid(
    `Version ${quoted(version)}: give a release of the database's project, and file as {release}/files/{path}, or neither.`,
  );
}

/** The version must be a file's: a slip such as 120 for 12 would mark files that never ran. */
function historyUpTo(version: string, files: ReleaseFile[]): ToolHistory {
  if (!isVersion(version) || !files.some((file) => versionKey(file.version) === versionKey(version))) {
    throw invalid(
      `No file has the version ${quoted(version)}. Give the version of the last file that the database has.`,
    );
  }
  return { versions: new Set(), upTo: version, keyOf: canonicalVersion };
}
