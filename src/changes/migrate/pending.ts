import { listed } from "../../lib/words.ts";
import type { ReleaseFile } from "../../store/schema/releases.ts";
import type { Failure } from "../../store/schema/rollouts.ts";
import { compareVersions } from "../layouts/version.ts";
import { RunFailure } from "./failure/run-failure.ts";
import { isVersionKey, type Ledger } from "./ledger/ledger.ts";

/** A file, with its key in the ledger. */
export type Change = ReleaseFile & { change: string };

export function highestApplied(ledger: Ledger): string | undefined {
  let highest: string | undefined;
  for (const { change, version } of ledger.applied.values()) {
    if (isVersionKey(change) && (highest === undefined || compareVersions(version, highest) > 0)) highest = version;
  }
  return highest;
}

export interface LedgerComparison {
  pending: Change[];
  /** Applied, and changed since. */
  edited: Failure[];
  /** Pending, with a version below the highest applied one. */
  late: Failure[];
}

/** What a database lacks, and where the files and its ledger disagree. */
export function compareWithLedger(changes: Change[], ledger: Ledger): LedgerComparison {
  const pending = changes.filter(({ change }) => !ledger.applied.has(change));
  const edited = changes.filter(({ change, checksum }) => {
    const applied = ledger.applied.get(change);
    return applied !== undefined && applied.checksum !== checksum;
  });
  const highest = highestApplied(ledger);
  // A file that has begun is not late, as an earlier run has accepted it.
  const begun = new Set(ledger.progress.map(({ change }) => change));
  const late = pending.filter(
    ({ change, version }) =>
      highest !== undefined && isVersionKey(change) && !begun.has(change) && compareVersions(version, highest) < 0,
  );
  return {
    pending,
    edited: edited.map(({ path, version }) => ({
      path,
      line: 1,
      message: `this file was edited after version ${version} was applied. Restore it, and put the change in a new file.`,
      hint: "If the edit changes nothing that matters, accept it with railyard baseline --accept-edits.",
    })),
    late: late.map(({ path, version }) => ({
      path,
      line: 1,
      message: `version ${version} is not applied, but the later version ${highest} is. Renumber the file, or pass --allow-out-of-order.`,
    })),
  };
}

/** The changes that a database lacks. Throws if they may not be applied. */
export function pendingChanges(
  changes: Change[],
  ledger: Ledger,
  { allowOutOfOrder }: { allowOutOfOrder: boolean },
): Change[] {
  const { pending, edited, late } = compareWithLedger(changes, ledger);
  const problems = edited.length > 0 || allowOutOfOrder ? edited : late;
  const [first, ...others] = problems;
  if (!first) return pending;
  const detail = others.length > 0 ? `The same goes for ${listed(others.map(({ path = "" }) => path))}.` : undefined;
  throw new RunFailure({ ...first, detail });
}
