import { Client as NeonClient } from "@neondatabase/serverless";
import pg from "pg";
import { backoff, sleep } from "../lib/async.ts";
import { type Connect, ConnectionError, type Endpoint, SQLSTATE } from "./connection.ts";
import { openConnection } from "./open-connection.ts";

/** Host names that are reached with Neon's driver through a plain WebSocket proxy, each with that proxy's address. */
export type Proxies = Readonly<Record<string, string>>;

export const isNeon = (host: string): boolean => /\.neon\.(tech|build)$/i.test(host);

/** Neon's pooler shares sessions between clients, which breaks session locks and settings. */
export const directHost = (host: string): string => (isNeon(host) ? host.replace(/^([^.]+)-pooler\./i, "$1.") : host);

export interface ConnectorOptions {
  proxies?: Proxies;
  /** Host names that stand for a port of this machine. */
  aliases?: Readonly<Record<string, number>>;
  /** Reach Neon's hosts over a WebSocket. A runtime that has TLS sockets does not need it, as Neon also takes TCP. */
  neonOverWebSocket?: boolean;
}

const BUSY_CODES: unknown[] = [SQLSTATE.tooManyConnections, SQLSTATE.cannotConnectNow];

function maxAttemptsFor({ host }: Endpoint, error: unknown): number {
  if (!(error instanceof ConnectionError)) return 1;
  if (BUSY_CODES.includes(error.code)) return 12;
  // Neon's proxy reports a compute that did not wake as a connection fault or an internal error.
  const mayBeWaking = isNeon(host) && /^(08|XX)/.test(error.code ?? "");
  return mayBeWaking ? 4 : 1;
}

export function connector(options: ConnectorOptions = {}): Connect {
  return async (endpoint) => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await openConnection(clientFor(endpoint, options));
      } catch (error) {
        if (attempt >= maxAttemptsFor(endpoint, error)) throw error;
        await sleep(backoff(attempt, 25, 2000));
      }
    }
  };
}

function clientFor(endpoint: Endpoint, { proxies = {}, aliases = {}, neonOverWebSocket }: ConnectorOptions): pg.Client {
  const { host, port, user, database, options, ca } = endpoint;
  const proxy = Object.hasOwn(proxies, host) ? proxies[host] : undefined;
  const address = Object.hasOwn(aliases, host) ? { host: "127.0.0.1", port: aliases[host] } : { host, port };
  const config = {
    ...address,
    user,
    database,
    options,
    // As a function, so that an empty password is not replaced by this machine's PGPASSWORD or .pgpass.
    password: () => endpoint.password,
    application_name: endpoint.applicationName ?? "railyard",
    ssl: ca ? { ca } : endpoint.tls || (isNeon(host) && proxy === undefined),
  };
  const usesWebSocket = proxy !== undefined || (isNeon(host) && neonOverWebSocket);
  // Without keep-alive, a socket that is only read from never learns that its peer has gone.
  if (!usesWebSocket) return new pg.Client({ ...config, keepAlive: true, keepAliveInitialDelayMillis: 30_000 });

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
