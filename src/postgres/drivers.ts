import { Client as NeonClient } from "@neondatabase/serverless";
import pg from "pg";
import { backoff, sleep } from "../lib/async.ts";
import { type Connect, ConnectionError, type Endpoint, SQLSTATE } from "./connection.ts";
import { openSession } from "./session.ts";

/** Host names that are reached with Neon's driver through a plain WebSocket proxy, each with that proxy's address. */
export type Proxies = Readonly<Record<string, string>>;

const isNeon = (host: string): boolean => /\.neon\.(tech|build)$/i.test(host);

/** Neon's pooler shares sessions between clients, which breaks session locks and settings. */
export const directHost = (host: string): string => (isNeon(host) ? host.replace(/^([^.]+)-pooler\./i, "$1.") : host);

const WORTH_WAITING_FOR: unknown[] = [SQLSTATE.tooManyConnections, SQLSTATE.cannotConnectNow];
const TRIES = 12;

export function connector(proxies: Proxies = {}): Connect {
  return async (endpoint) => {
    const proxy = Object.hasOwn(proxies, endpoint.host) ? proxies[endpoint.host] : undefined;
    for (let attempt = 1; ; attempt++) {
      try {
        return await openSession(clientFor(endpoint, proxy));
      } catch (error) {
        const busy = error instanceof ConnectionError && WORTH_WAITING_FOR.includes(error.code);
        if (!busy || attempt === TRIES) throw error;
        await sleep(backoff(attempt, 25, 2000));
      }
    }
  };
}

function clientFor(endpoint: Endpoint, proxy: string | undefined): pg.Client {
  const { host, port, user, database, options } = endpoint;
  const config = {
    host,
    port,
    user,
    database,
    options,
    // As a function, so that an empty password is not replaced by this machine's PGPASSWORD or .pgpass.
    password: () => endpoint.password,
    application_name: endpoint.applicationName ?? "railyard",
    ssl: endpoint.tls,
  };
  if (proxy === undefined && !isNeon(host)) return new pg.Client(config);

  const client = new NeonClient(config);
  // Pipelining replaces the first ReadyForQuery, and joining writes costs a timer for each round trip.
  client.neonConfig.pipelineConnect = false;
  client.neonConfig.coalesceWrites = false;
  if (proxy !== undefined) {
    client.neonConfig.wsProxy = () => proxy;
    client.neonConfig.useSecureWebSocket = false;
  }
  // Neon's client is node-postgres over a WebSocket, with its own copy of the types.
  return client as unknown as pg.Client;
}
