import { present } from "../src/lib/collections.ts";
import { exportContenders } from "./export.ts";
import { startMemoryGauge } from "./isolate.ts";
import { analyser } from "./lineage.ts";
import { type Contender, formatMs, isChosen, percentile, printRow, simpleContender, timed } from "./measure.ts";
import { queryContenders } from "./query.ts";
import { releaseContender } from "./releases.ts";
import { rolloutContenders } from "./rollout.ts";
import { spanCheck } from "./span.ts";
import type { Stack } from "./stack.ts";
import { SHAPES } from "./statements.ts";

interface Workload {
  rounds: number;
  /** They run in this order. */
  atScale(stack: Stack, scale: number): Promise<Contender[]>;
}

function rollouts(stack: Stack, size: { files: number; databases: number }): Contender[] {
  const { first, again } = rolloutContenders(stack, size);
  return [first, again];
}

const WORKLOADS: Record<string, Workload> = {
  "10 subqueries, in process": {
    rounds: 501,
    async atScale(stack, scale) {
      const subqueries = Array.from({ length: 10 * scale }, (_, n) => `EXISTS (${SHAPES[n % SHAPES.length]?.text(n)})`);
      const span = await analyser(stack);
      return [simpleContender("span", async () => span(`SELECT ${subqueries}`))];
    },
  },
  "5,000 tables": {
    rounds: 1001,
    atScale: async (stack, scale) => [simpleContender("span check", await spanCheck(stack, 5000 * scale))],
  },
  "200 files": { rounds: 1, atScale: async (stack, scale) => rollouts(stack, { files: 200 * scale, databases: 20 }) },
  "20 databases": {
    rounds: 1,
    atScale: async (stack, scale) => rollouts(stack, { files: 200, databases: 20 * scale }),
  },
  "1,000 tables": {
    rounds: 3,
    atScale: async (stack, scale) => [(await exportContenders(stack, 1000 * scale)).folder],
  },
  "1,000 rows": {
    rounds: 21,
    atScale: async (stack, scale) => [(await queryContenders(stack, 1000 * scale)).governed],
  },
  "200 releases": {
    rounds: 3,
    atScale: async (stack, scale) => [releaseContender(stack, "all at once", 200 * scale, 200 * scale)],
  },
};

/** Tracing the memory would distort the timing, so it is measured in a run of its own. */
async function measure(
  stack: Stack,
  { rounds, atScale }: Workload,
  scale: number,
): Promise<Map<string, { ms: number; mb: number }>> {
  const contenders = await atScale(stack, scale);
  const figures = new Map<string, { ms: number; mb: number }>();
  for (const { name, prepare } of contenders) {
    const samples: number[] = [];
    for (let round = 0; round < rounds; round++) samples.push(await timed(await prepare(round)));
    figures.set(name, { ms: percentile(samples, 0.5), mb: 0 });
  }
  const gauge = await startMemoryGauge(stack);
  for (const { name, prepare } of contenders) present(figures.get(name)).mb = await gauge(await prepare(0));
  await stack.restart();
  return figures;
}

export async function benchGrowth(stack: Stack): Promise<void> {
  console.log("\nEach workload at its size and at ten times that: time, and the isolate's peak memory");
  for (const [size, workload] of Object.entries(WORKLOADS)) {
    if (!isChosen(size)) continue;
    const once = await measure(stack, workload, 1);
    const tenfold = await measure(stack, workload, 10);
    for (const [name, small] of once) {
      const large = tenfold.get(name) ?? small;
      const time = `${formatMs(small.ms)} → ${formatMs(large.ms)} (${(large.ms / small.ms).toFixed(1)}×)`;
      printRow(`${name}: ${size}`, `${time}, ${small.mb.toFixed(0)} → ${large.mb.toFixed(0)} MB`);
    }
  }
}
