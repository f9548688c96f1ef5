import { type Client, type ClientOptions, createClient } from "../../api/client.ts";
import { backoff, sleep } from "../../lib/async.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import type { ServerOptions } from "../options.ts";
import { print } from "../output/terminal.ts";
import { readLogins } from "./saved-logins.ts";
import { nodeTransport } from "./transport.ts";

export interface ServerConnection {
  url: string;
  timeoutMs: number;
  call: Client;
}

const fromEnvironment = (name: string): string | undefined =>
  process.env[`RAILYARD_${name}`]?.trim() || process.env[`BYTEBASE_${name}`]?.trim() || undefined;

export function clientOptions(options: ServerOptions): ClientOptions {
  const given = options.url || fromEnvironment("URL") || readLogins().current;
  if (!given) throw new Error("No server is named. Pass --url, set RAILYARD_URL, or run railyard login.");
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.search) {
    throw new Error("The server's URL is not valid. Write it as https://railyard.example.com.");
  }
  return {
    url: (url.origin + url.pathname).replace(/\/+$/, ""),
    headers: Object.fromEntries(options.customHeader ?? []),
    timeoutMs: options.timeout,
    transport: nodeTransport,
  };
}

type Credentials = { token: string } | { email: string; password: string };

/** A flag overrides its environment variable, and a token overrides a service account. */
function credentialsFor(options: ServerOptions, url: string): Credentials {
  const token = options.accessToken || (options.serviceAccount ? undefined : fromEnvironment("ACCESS_TOKEN"));
  if (token && !/^[!-~]+$/.test(token))
    throw new Error("The access token has a space or a line break in it. Copy it again.");
  if (token) return { token };
  const email = options.serviceAccount || fromEnvironment("SERVICE_ACCOUNT");
  const password = options.serviceAccountSecret || fromEnvironment("SERVICE_ACCOUNT_SECRET");
  if (email && password) return { email, password };
  if (email || password)
    throw new Error("Give both --service-account and --service-account-secret, or their variables.");
  const saved = readLogins().tokens[url];
  if (saved) return { token: saved };
  throw new Error(
    `Not signed in to ${url}. Run railyard login, or set RAILYARD_SERVICE_ACCOUNT and RAILYARD_SERVICE_ACCOUNT_SECRET.`,
  );
}

/** A server that has never answered is more likely a wrong URL than a restart, so it is not tried for long. */
const FIRST_CONTACT_RETRY_MS = 3000;

/** Signs in, renews the token and waits out a restart. Every call that the CLI makes is safe to repeat. */
export function connect(options: ServerOptions): ServerConnection {
  const settings = clientOptions(options);
  const credentials = credentialsFor(options, settings.url);
  let token: Promise<string> | undefined;
  let hasAnswered = false;

  const signIn = async (): Promise<string> =>
    "token" in credentials ? credentials.token : (await createClient(settings)("AuthService/Login", credentials)).token;

  const call: Client = async (id, input, signal) => {
    let failingSince = Number.POSITIVE_INFINITY;
    let hasRenewedToken = false;
    for (let attempt = 0; ; attempt++) {
      try {
        token ??= signIn();
        const output = await createClient({ ...settings, token: await token })(id, input, signal);
        hasAnswered = true;
        return output;
      } catch (error) {
        token = undefined;
        if (hasCode(error, "unauthenticated")) {
          if ("token" in credentials)
            throw new RailyardError(
              error.code,
              `${settings.url} refused the token. Run railyard login, or pass a new one.`,
            );
          if (hasRenewedToken || !hasAnswered) throw error;
          hasRenewedToken = true;
          continue;
        }
        failingSince = Math.min(failingSince, Date.now());
        const retryForMs = hasAnswered ? options.timeout : FIRST_CONTACT_RETRY_MS;
        const isTransient = hasCode(error, "unavailable", "deadline_exceeded", "aborted");
        if (!isTransient || signal?.aborted || Date.now() - failingSince > retryForMs) throw error;
        if (attempt === 2 && hasAnswered) print(`${error.message} Still trying.`);
        await sleep(backoff(attempt, 200, 2000), signal);
      }
    }
  };
  return { url: settings.url, timeoutMs: options.timeout, call };
}

/** Gathers the items of every page. */
export async function allPages<Item>(
  fetchPage: (page: { pageSize: number; pageToken: string }) => Promise<[items: Item[], nextPageToken: string]>,
): Promise<Item[]> {
  const all: Item[] = [];
  let pageToken = "";
  do {
    const [items, next] = await fetchPage({ pageSize: 1000, pageToken });
    all.push(...items);
    pageToken = next;
  } while (pageToken);
  return all;
}
