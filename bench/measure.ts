export interface Contender {
  name: string;
  /** Not timed. Returns the work that is. */
  prepare(round: number): Promise<() => Promise<unknown>>;
}

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** Runs contenders in turn, round after round, and prints each median with its ratio to the first, the peer. */
export async function compare(title: string, rounds: number, contenders: Contender[]): Promise<void> {
  const times = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, { prepare }] of contenders.entries()) {
      const work = await prepare(round);
      const began = performance.now();
      await work();
      times[index]?.push(performance.now() - began);
    }
  }
  const medians = times.map(median);
  console.log(`\n${title} (median of ${rounds})`);
  for (const [index, { name }] of contenders.entries()) {
    const ms = medians[index] ?? Number.NaN;
    console.log(`  ${name.padEnd(36)} ${ms.toFixed(1).padStart(9)} ms  ${(ms / (medians[0] ?? ms)).toFixed(2)}×`);
  }
}
