import { benchExport } from "./export.ts";
import { benchGrowth } from "./growth.ts";
import { benchLimits } from "./limits.ts";
import { benchLineage } from "./lineage.ts";
import { benchQuery } from "./query.ts";
import { benchReleases } from "./releases.ts";
import { benchRollout } from "./rollout.ts";
import { benchSpan } from "./span.ts";
import { type Stack, startStack } from "./stack.ts";

const GOALS = {
  lineage: benchLineage,
  span: benchSpan,
  rollout: benchRollout,
  export: benchExport,
  query: benchQuery,
  releases: benchReleases,
};

const ALL: Record<string, (stack: Stack) => Promise<void>> = { ...GOALS, growth: benchGrowth, limits: benchLimits };

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GOALS);
const unknown = chosen.find((name) => !Object.hasOwn(ALL, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose among ${Object.keys(ALL).join(", ")}.`);

const stack = await startStack();
try {
  for (const name of chosen) await ALL[name]?.(stack);
} finally {
  await stack.stop();
}
