export interface Contender {
  name: string;
  /** How many operations one call of its work does. Times are reported for one. */
  repeats?: number;
  /** Not timed. Returns the work that is. */
  prepare(round: number): Promise<() => Promise<unknown>>;
}

/** The time of `subject` over that of `peer` should be `atMost`. */
export interface Goal {
  subject: Contender;
  peer: Contender;
  atMost: number;
}

export const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? Number.NaN;

export function formatMs(ms: number): string {
  if (ms < 1) return `${(ms * 1000).toFixed(0)} µs`;
  return ms < 1000 ? `${ms.toPrecision(3)} ms` : `${(ms / 1000).toFixed(2)} s`;
}

/** Whether the variable CASES, a regular expression, picks this case. */
export const isChosen = (name: string): boolean => new RegExp(process.env.CASES ?? "").test(name);

export const printRow = (name: string, figures: string): void => console.log(`  ${name.padEnd(52)} ${figures}`);

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** For work that needs nothing prepared. */
export const simpleContender = (name: string, work: () => Promise<unknown>): Contender => ({
  name,
  prepare: async () => work,
});

export interface Comparison {
  rounds: number;
  /** Rounds before those that count. */
  warmUp?: number;
  contenders: Contender[];
  goals: Goal[];
}

/** Runs contenders in turn, round after round. Prints their medians and each goal's ratio, and returns all the times. */
export async function compare(title: string, comparison: Comparison): Promise<Map<Contender, number[]>> {
  const { rounds, warmUp = 1, contenders, goals } = comparison;
  const times = new Map(contenders.map((contender): [Contender, number[]] => [contender, []]));
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const [{ prepare, repeats = 1 }, samples] of times) {
      const ms = await timed(await prepare(round));
      if (round >= warmUp) samples.push(ms / repeats);
    }
  }
  const median = (contender: Contender): number => percentile(times.get(contender) ?? [], 0.5);
  console.log(`\n${title} (median of ${rounds})`);
  for (const contender of contenders) printRow(contender.name, formatMs(median(contender)));
  for (const { subject, peer, atMost } of goals) {
    const ratio = median(subject) / median(peer);
    const result = ratio <= atMost ? "met" : "MISSED";
    printRow(`${subject.name} / ${peer.name}`, `${ratio.toPrecision(3)}, goal ${atMost}: ${result}`);
  }
  return times;
}
