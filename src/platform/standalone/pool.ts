import pLimit from "p-limit";
import { Pool } from "../../lib/pool.ts";
import { type Connection, ConnectionError, type SharedConnection } from "../../postgres/connection.ts";

export const METADATA_POOL = { size: 12, patienceMs: 100, idleMs: 20_000 };

/** Lends a session for one statement or one transaction at a time, so that calls which wait for something else hold none. */
export function pooledConnector(open: () => Promise<Connection>): () => Promise<SharedConnection> {
  const pool = new Pool<Connection>({
    ...METADATA_POOL,
    open,
    isUsable: (session) => session.isIdle(),
    close: (session) => session.close(),
  });

  return async () => {
    const oneAtATime = pLimit(1);
    // Held while a transaction is open. A lost session is held too, so that the rest of its transaction fails.
    let held: Connection | undefined;
    let isClosed = false;
    const release = (): void => {
      if (held) pool.giveBack(held);
      held = undefined;
    };
    const withSession = <T>(work: (session: Connection) => Promise<T>): Promise<T> =>
      oneAtATime(async () => {
        if (isClosed) throw new ConnectionError("the connection was closed");
        held ??= await pool.take();
        try {
          return await work(held);
        } finally {
          if (isClosed || held?.isIdle()) release();
        }
      });
    return {
      query: (text, values) => withSession((session) => session.query(text, values)),
      driverQuery: (config, values) => withSession((session) => session.driverQuery(config, values)),
      async close() {
        isClosed = true;
        release();
      },
    };
  };
}
