import { addTo, getOrCreate } from "../../../lib/collections.ts";
import { notReady } from "../../../lib/errors.ts";
import { listed } from "../../../lib/words.ts";

/** Something that can go into its job's statement. */
export interface Part {
  id: string;
  needs: string[];
  /** It can also be a job of its own, which is how a cycle is broken. */
  separable: boolean;
}

export interface Job {
  id: string;
  /** Among jobs that are ready, the lowest goes first. */
  rank: number;
  needs: string[];
  parts: Part[];
}

const PART_RANK = 50;

/** Orders jobs so that each comes after those that it needs. A need that no job or part provides is already met. */
export function schedule(given: Job[]): Job[] {
  const provider = new Map<string, Job>();
  const waiting = new Map<Job, Set<string>>();
  const waiters = new Map<string, Job[]>();
  const ready = new Map<number, { jobs: Job[]; next: number }>();
  const ordered: Job[] = [];

  const idsOf = (job: Job): string[] => [job.id, ...job.parts.map(({ id }) => id)];
  const unmet = (job: Job, needs: string[]): string[] => needs.filter((id) => (provider.get(id) ?? job) !== job);

  function enqueue(job: Job): void {
    waiting.delete(job);
    getOrCreate(ready, job.rank, () => ({ jobs: [] as Job[], next: 0 })).jobs.push(job);
  }

  function wait(job: Job): void {
    const needs = new Set(unmet(job, [...job.needs, ...job.parts.flatMap((part) => part.needs)]));
    waiting.set(job, needs);
    for (const id of needs) addTo(waiters, id, job);
    if (needs.size === 0) enqueue(job);
  }

  function takeReady(): Job | undefined {
    const ranks = [...ready].flatMap(([rank, { jobs, next }]) => (next < jobs.length ? rank : []));
    const queue = ready.get(Math.min(...ranks));
    return queue?.jobs[queue.next++];
  }

  function breakCycle(): void {
    const canStart = (job: Job): boolean =>
      unmet(job, [...job.needs, ...job.parts.flatMap((part) => (part.separable ? [] : part.needs))]).length === 0;
    const [job] = [...waiting.keys()].filter(canStart).sort((a, b) => a.rank - b.rank);
    if (!job)
      throw notReady(
        `These depend on each other in a circle: ${listed([...waiting.keys()].map(({ id }) => id))}. Make the change in two releases.`,
      );
    const later = job.parts.filter((part) => unmet(job, part.needs).length > 0);
    job.parts = job.parts.filter((part) => !later.includes(part));
    const split = later.map(({ id, needs }): Job => ({ id, rank: PART_RANK, needs: [...needs, job.id], parts: [] }));
    for (const part of split) provider.set(part.id, part);
    for (const part of split) wait(part);
    enqueue(job);
  }

  const jobs = given.map((job) => ({ ...job }));
  for (const job of jobs) for (const id of idsOf(job)) provider.set(id, job);
  for (const job of jobs) wait(job);
  for (;;) {
    const job = takeReady();
    if (!job && waiting.size === 0) return ordered;
    if (!job) {
      breakCycle();
      continue;
    }
    ordered.push(job);
    for (const id of idsOf(job)) {
      provider.delete(id);
      for (const waiter of waiters.get(id) ?? []) {
        const needs = waiting.get(waiter);
        if (needs?.delete(id) && needs.size === 0) enqueue(waiter);
      }
    }
  }
}
