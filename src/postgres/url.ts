import { invalid } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";
import type { Endpoint } from "./connection.ts";

/** Parameters that providers put in their URLs and that change nothing about what a session does. */
const IGNORED_PARAMETERS = ["application_name", "channel_binding", "connect_timeout", "sslnegotiation"];
const TLS_MODES = new Map([
  ["disable", false],
  ["require", true],
  ["verify-ca", true],
  ["verify-full", true],
]);

function percentDecoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Errors name the setting, `label`, and never quote the URL: it holds a password. */
export function parseConnectionUrl(text: string, label: string): Endpoint {
  const malformed = invalid(
    `${label} is not a connection URL. Write postgres://user:password@host:port/database, with special characters percent-encoded.`,
  );
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^postgres(ql)?:$/.test(url.protocol) || !url.hostname || !url.username || url.hash) throw malformed;
  // An @ after the host is the rest of a password that had a bare / or ? in it.
  if (`${url.pathname}${url.search}`.includes("@")) throw malformed;
  const decoded = (part: string): string => {
    const value = percentDecoded(part);
    if (value === undefined || value.includes("\0")) throw malformed;
    return value;
  };
  return {
    host: decoded(url.hostname).replace(/^\[(.*)\]$/, "$1"),
    port: Number(url.port || 5432),
    user: decoded(url.username),
    password: decoded(url.password),
    database: decoded(url.pathname.slice(1)),
    tls: false,
    ...parseParameters(Object.fromEntries(url.searchParams), label),
  };
}

export function parseParameters(
  parameters: Record<string, string>,
  label: string,
): Partial<Pick<Endpoint, "tls" | "options">> {
  const { sslmode, options, ...others } = parameters;
  const unknown = Object.keys(others).find((name) => !IGNORED_PARAMETERS.includes(name));
  if (unknown !== undefined) {
    throw invalid(`${label} has the parameter ${quoted(unknown)}. Remove it: only sslmode and options are supported.`);
  }
  const tls = sslmode === undefined ? undefined : TLS_MODES.get(sslmode);
  if (sslmode !== undefined && tls === undefined) {
    throw invalid(`${label} has sslmode=${quoted(sslmode)}. Use require for TLS, or disable for none.`);
  }
  return { ...(tls !== undefined && { tls }), ...(options && { options }) };
}
