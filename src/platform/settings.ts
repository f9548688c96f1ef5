import { messageOf, RailyardError } from "../lib/errors.ts";
import { LOG_LEVELS, type LogLevel } from "../lib/log.ts";
import type { Endpoint } from "../postgres/connection.ts";
import type { Proxies } from "../postgres/drivers.ts";
import { parseConnectionUrl } from "../postgres/url.ts";

export interface Variables {
  DATABASE_URL?: string;
  RAILYARD_SECRET?: string;
  RAILYARD_LOG_LEVEL?: string;
  /** `host=proxy,...`: hosts to reach with Neon's driver through a plain WebSocket proxy. */
  RAILYARD_PROXIES?: string;
}

export interface Settings {
  metadata: Endpoint;
  secret: string;
  logLevel: LogLevel;
  proxies: Proxies;
}

const [LEAST_LENGTH, LEAST_VARIETY] = [32, 8];

const misconfigured = (message: string): RailyardError => new RailyardError("unavailable", message);

export function checkedSecret(secret: string | undefined): string {
  const remedy = "Make one with: openssl rand -base64 32";
  if (!secret) throw misconfigured(`RAILYARD_SECRET is not set. ${remedy}`);
  if (secret.length < LEAST_LENGTH)
    throw misconfigured(`RAILYARD_SECRET is weak: it is shorter than ${LEAST_LENGTH} characters. ${remedy}`);
  const repeats = (period: number): boolean => secret.startsWith(secret.slice(period));
  if (new Set(secret).size < LEAST_VARIETY || Array.from({ length: 15 }, (_, index) => index + 1).some(repeats))
    throw misconfigured(`RAILYARD_SECRET is weak: it repeats a few characters. ${remedy}`);
  return secret;
}

export function metadataEndpoint(url: string | undefined): Endpoint {
  if (!url) throw misconfigured("DATABASE_URL is not set. Set it to the connection URL of the metadata database.");
  try {
    return parseConnectionUrl(url, "DATABASE_URL");
  } catch (error) {
    throw misconfigured(messageOf(error));
  }
}

export function readSettings(variables: Variables): Settings {
  const logLevel = LOG_LEVELS.find((level) => level === (variables.RAILYARD_LOG_LEVEL || "info"));
  if (!logLevel) throw misconfigured(`RAILYARD_LOG_LEVEL is not valid. Use one of ${LOG_LEVELS.join(", ")}.`);
  return {
    metadata: metadataEndpoint(variables.DATABASE_URL),
    secret: checkedSecret(variables.RAILYARD_SECRET),
    logLevel,
    proxies: Object.fromEntries((variables.RAILYARD_PROXIES ?? "").split(",").map((pair) => pair.split("="))),
  };
}
