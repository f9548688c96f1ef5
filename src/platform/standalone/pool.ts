import { type Connection, ConnectionError } from "../../postgres/connection.ts";

const MOST_IDLE = 16;
const IDLE_MS = 20_000;

/**
 * Keeps sessions for the next request, and holds none while nothing happens. There is no cap on those in use: a request
 * that has one may wait for a train that needs another.
 */
export function pooled(open: () => Promise<Connection>): () => Promise<Connection> {
  const idle: { session: Connection; timer: ReturnType<typeof setTimeout> }[] = [];

  async function giveBack(session: Connection): Promise<void> {
    if (!session.isIdle() || idle.length >= MOST_IDLE) return session.close();
    const timer = setTimeout(() => idle.shift()?.session.close(), IDLE_MS);
    idle.push({ session, timer });
  }

  function lend(session: Connection): Connection {
    let isLent = true;
    // A late query must not land in the next borrower's transaction.
    const whileLent = <T>(call: () => Promise<T>): Promise<T> =>
      isLent ? call() : Promise.reject(new ConnectionError("the connection was closed"));
    return {
      ...session,
      query: (text, values) => whileLent(() => session.query(text, values)),
      driverQuery: (config, values) => whileLent(() => session.driverQuery(config, values)),
      async close() {
        if (!isLent) return;
        isLent = false;
        await giveBack(session);
      },
    };
  }

  return async () => {
    for (let kept = idle.pop(); kept; kept = idle.pop()) {
      clearTimeout(kept.timer);
      if (kept.session.isIdle()) return lend(kept.session);
      void kept.session.close();
    }
    return lend(await open());
  };
}
