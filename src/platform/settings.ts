import { notReady } from "../errors.ts";
import { connector } from "../postgres/drivers.ts";
import { parseConnectionUrl } from "../postgres/url.ts";
import type { Platform } from "./platform.ts";

export interface Variables {
  DATABASE_URL?: string;
  RAILYARD_SECRET?: string;
  /** `host=proxy,...`: hosts to reach with Neon's driver through a plain WebSocket proxy. */
  RAILYARD_PROXIES?: string;
}

const MIN_SECRET_LENGTH = 32;

export function readSettings(variables: Variables): Pick<Platform, "metadata" | "secret" | "connect"> {
  const { DATABASE_URL: url, RAILYARD_SECRET: secret = "", RAILYARD_PROXIES: proxies = "" } = variables;
  if (!url) throw notReady("DATABASE_URL is not set. Set it to the connection URL of the metadata database.");
  if (secret.length < MIN_SECRET_LENGTH) {
    throw notReady(
      `RAILYARD_SECRET is missing or shorter than ${MIN_SECRET_LENGTH} characters. Make one with: openssl rand -base64 32`,
    );
  }
  return {
    metadata: parseConnectionUrl(url, "DATABASE_URL"),
    secret,
    connect: connector(Object.fromEntries(proxies.split(",").map((pair) => pair.split("=")))),
  };
}
