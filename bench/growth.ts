import { exportContenders } from "./export.ts";
import { gaugedIsolate } from "./isolate.ts";
import { analyser } from "./lineage.ts";
import { type Contender, doing, formatMs, percentile, printRow, timed } from "./measure.ts";
import { queryContenders } from "./query.ts";
import { releasing } from "./releases.ts";
import { rolloutContenders } from "./rollout.ts";
import { spanCheck } from "./span.ts";
import type { Stack } from "./stack.ts";
import { SHAPES } from "./statements.ts";

interface Job {
  rounds: number;
  /** They run in this order. */
  at(stack: Stack, times: number): Promise<Contender[]>;
}

function rollouts(stack: Stack, size: { files: number; databases: number }): Contender[] {
  const { first, again } = rolloutContenders(stack, size);
  return [first, again];
}

const JOBS: Record<string, Job> = {
  "10 subqueries, in process": {
    rounds: 501,
    async at(stack, times) {
      const subqueries = Array.from({ length: 10 * times }, (_, n) => `EXISTS (${SHAPES[n % SHAPES.length]?.text(n)})`);
      const span = await analyser(stack);
      return [doing("span", async () => span(`SELECT ${subqueries}`))];
    },
  },
  "5,000 tables": {
    rounds: 1001,
    at: async (stack, times) => [doing("span check", await spanCheck(stack, 5000 * times))],
  },
  "200 files": { rounds: 1, at: async (stack, times) => rollouts(stack, { files: 200 * times, databases: 20 }) },
  "20 databases": { rounds: 1, at: async (stack, times) => rollouts(stack, { files: 200, databases: 20 * times }) },
  "1,000 tables": { rounds: 3, at: async (stack, times) => [(await exportContenders(stack, 1000 * times)).folder] },
  "1,000 rows": { rounds: 21, at: async (stack, times) => [(await queryContenders(stack, 1000 * times)).governed] },
  "200 releases": {
    rounds: 3,
    at: async (stack, times) => [releasing(stack, "all at once", 200 * times, 200 * times)],
  },
};

/** Watching the memory would spoil the times, so it is a run of its own. */
async function measure(
  stack: Stack,
  { rounds, at }: Job,
  times: number,
): Promise<Map<string, { ms: number; mb: number }>> {
  const contenders = await at(stack, times);
  const figures = new Map<string, { ms: number; mb: number }>();
  for (const { name, prepare } of contenders) {
    const all: number[] = [];
    while (all.length < rounds) all.push(await timed(await prepare(all.length)));
    figures.set(name, { ms: percentile(all, 0.5), mb: 0 });
  }
  const gauge = await gaugedIsolate(stack);
  for (const { name, prepare } of contenders)
    Object.assign(figures.get(name) ?? {}, { mb: await gauge(await prepare(0)) });
  await stack.restart();
  return figures;
}

export async function benchGrowth(stack: Stack): Promise<void> {
  console.log("\nEach job at its size and at ten times that: time, and the isolate's peak memory");
  for (const [size, job] of Object.entries(JOBS)) {
    if (!new RegExp(process.env.CASES ?? "").test(size)) continue;
    const [once, tenfold] = [await measure(stack, job, 1), await measure(stack, job, 10)];
    for (const [name, small] of once) {
      const large = tenfold.get(name) ?? small;
      const time = `${formatMs(small.ms)} → ${formatMs(large.ms)} (${(large.ms / small.ms).toFixed(1)}×)`;
      printRow(`${name}: ${size}`, `${time}, ${small.mb.toFixed(0)} → ${large.mb.toFixed(0)} MB`);
    }
  }
}
