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

const MIN_SECRET_LENGTH = 32;
const MIN_DISTINCT_CHARACTERS = 8;
const MAX_PATTERN_LENGTH = 15;

const misconfigured = (message: string): RailyardError => new RailyardError("unavailable", message);

function repeatsShortPattern(text: string): boolean {
  for (let length = 1; length <= MAX_PATTERN_LENGTH; length++) {
    if (text.startsWith(text.slice(length))) return true;
  }
  return false;
}

export function checkedSecret(secret: string | undefined): string {
  const remedy = "Make one with: openssl rand -base64 32";
  if (!secret) throw misconfigured(`RAILYARD_SECRET is not set. ${remedy}`);
  if (secret.length < MIN_SECRET_LENGTH)
    throw misconfigured(`RAILYARD_SECRET is weak: it is shorter than ${MIN_SECRET_LENGTH} characters. ${remedy}`);
  if (new Set(secret).size < MIN_DISTINCT_CHARACTERS || repeatsShortPattern(secret))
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
