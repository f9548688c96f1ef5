import { BaseSequencer } from "vitest/node";

/** A long file that started last would run alone. The size of a file, which vitest goes by at first, does not tell. */
const LONGEST_FIRST = [
  "changes/schema/convergence",
  "api/registry",
  "changes/rollout/every-step",
  "platform/contract",
  "changes/review/rules",
  "changes/migrate/files",
  "scripts/",
  "changes/rollout/faults",
  "platform/",
  "console/",
];

function rank({ moduleId }) {
  const index = LONGEST_FIRST.findIndex((prefix) => moduleId.includes(`/test/${prefix}`));
  return index < 0 ? LONGEST_FIRST.length : index;
}

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    // A worker is replaced when the next file is of another project, so each project's files stay together.
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b));
  }
}
