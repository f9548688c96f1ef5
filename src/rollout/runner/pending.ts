import { listed } from "../../lib/words.ts";
import { compareVersions } from "../../release/version.ts";
import type { ReleaseFile } from "../../store/schema/releases.ts";
import { RunFailure } from "../failure.ts";
import { isVersionKey, type Ledger } from "../ledger/ledger.ts";

/** A file, with its key in the ledger. */
export type Change = ReleaseFile & { change: string };

export function highestApplied(ledger: Ledger): string | undefined {
  let highest: string | undefined;
  for (const { change, version } of ledger.applied.values()) {
    if (isVersionKey(change) && (highest === undefined || compareVersions(version, highest) > 0)) highest = version;
  }
  return highest;
}

/** The changes that a database lacks. Throws if the files and its ledger tell different stories. */
export function pendingChanges(
  changes: Change[],
  ledger: Ledger,
  { allowOutOfOrder }: { allowOutOfOrder: boolean },
): Change[] {
  const edited = changes.filter(
    ({ change, checksum }) => (ledger.applied.get(change)?.checksum ?? checksum) !== checksum,
  );
  refuse(edited, ({ version }) => ({
    message: `this file was edited after version ${version} was applied. Restore it, and put the change in a new file.`,
    hint: "If the edit changes nothing that matters, accept it with railyard baseline --accept-edits.",
  }));

  const pending = changes.filter(({ change }) => !ledger.applied.has(change));
  const highest = highestApplied(ledger);
  if (highest === undefined || allowOutOfOrder) return pending;
  // A file that has begun was let in by an earlier run.
  const begun = new Set(ledger.progress.map(({ change }) => change));
  const late = pending.filter(
    ({ change, version }) => isVersionKey(change) && !begun.has(change) && compareVersions(version, highest) < 0,
  );
  refuse(late, ({ version }) => ({
    message: `version ${version} is not applied, but the later version ${highest} is. Renumber the file, or pass --allow-out-of-order.`,
  }));
  return pending;
}

function refuse([first, ...others]: Change[], why: (file: Change) => { message: string; hint?: string }): void {
  if (!first) return;
  const detail = others.length > 0 ? `The same goes for ${listed(others.map(({ path }) => path))}.` : undefined;
  throw new RunFailure({ path: first.path, line: 1, detail, ...why(first) });
}
