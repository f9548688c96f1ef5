interface Stoppable {
  stop(): Promise<void>;
}

export interface Lifetime {
  /** Has something stopped at the end, last started first. */
  own<T extends Stoppable>(starting: Promise<T>): Promise<T>;
  /** With a `problem`, it is printed and the exit code is 1. */
  shutDown(problem?: string): Promise<void>;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Stops what was started when a signal comes, or when npm has started this and has gone without passing one on. */
export function stopOnExit(): Lifetime {
  const started: Promise<Stoppable>[] = [];
  let stopping = false;

  async function shutDown(problem?: string): Promise<void> {
    if (stopping) return;
    stopping = true;
    if (problem) console.error(problem);
    for (const starting of started.toReversed()) await starting.then((running) => running.stop()).catch(() => {});
    process.exit(problem ? 1 : 0);
  }

  const handleSignals = (): void => {
    for (const signal of SIGNALS) process.removeAllListeners(signal).on(signal, () => shutDown());
  };
  handleSignals();
  const parent = process.ppid;
  if (process.env.npm_command) setInterval(() => process.ppid === parent || shutDown(), 250);

  return {
    shutDown,
    own(starting) {
      started.push(starting);
      // Miniflare adds handlers that exit at once, which would leave PostgreSQL running.
      return starting.finally(handleSignals);
    },
  };
}
