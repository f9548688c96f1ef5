interface Stoppable {
  stop(): Promise<void>;
}

export interface Lifetime {
  /** What was started last is stopped first. */
  stopAtExit<T extends Stoppable>(starting: Promise<T>): Promise<T>;
  /** With a `problem`, it is printed and the exit code is 1. */
  shutDown(problem?: string): Promise<void>;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Stops what was started when a signal comes. */
export function stopOnExit(): Lifetime {
  const started: Promise<Stoppable>[] = [];
  let isStopping = false;

  async function shutDown(problem?: string): Promise<void> {
    if (isStopping) return;
    isStopping = true;
    if (problem) console.error(problem);
    for (const starting of started.toReversed()) await starting.then((running) => running.stop()).catch(() => {});
    process.exit(problem ? 1 : 0);
  }

  const handleSignals = (): void => {
    for (const signal of SIGNALS) process.removeAllListeners(signal).on(signal, () => shutDown());
  };
  handleSignals();
  // npm can exit without passing a signal on to its script.
  if (process.env.npm_command) onParentExit(() => shutDown());

  return {
    shutDown,
    stopAtExit(starting) {
      started.push(starting);
      // Miniflare adds handlers that exit at once, which would leave PostgreSQL running.
      return starting.finally(handleSignals);
    },
  };
}

function onParentExit(listener: () => void): void {
  const parent = process.ppid;
  setInterval(() => {
    if (process.ppid !== parent) listener();
  }, 250);
}
