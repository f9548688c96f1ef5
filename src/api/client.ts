import { type ErrorCode, HTTP_STATUS, messageOf, RailyardError } from "../lib/errors.ts";
import type { Operations } from "./operation-types.ts";

export type OperationId = keyof Operations;
export type InputOf<Id extends OperationId> = Operations[Id]["input"];
export type OutputOf<Id extends OperationId> = Operations[Id]["output"];

export type Client = <Id extends OperationId>(
  id: Id,
  input: InputOf<Id>,
  signal?: AbortSignal,
) => Promise<OutputOf<Id>>;

/** Marks a call of the console's agent, which the server restricts like any other agent. */
export const PAGE_AGENT_HEADER = "railyard-page-agent";

/** Sends a POST. It must not follow redirects, which would carry the password or the files to another address. */
export type Transport = (
  url: string,
  request: { headers: Record<string, string>; body: string; signal: AbortSignal },
) => Promise<{ status: number; text: string }>;

const fetchTransport: Transport = async (url, request) => {
  const response = await fetch(url, { ...request, method: "POST", redirect: "manual" });
  return { status: response.status, text: await response.text() };
};

export interface ClientOptions {
  url: string;
  token?: string;
  headers?: Record<string, string>;
  timeoutMs?: number;
  /** Lets replies leave out fields that have their default value, although their types promise them. */
  compact?: boolean;
  /** `fetch` by default. */
  transport?: Transport;
}

/** Calls operations by name, typed from the registry. Every failure is a RailyardError; nothing is retried. */
export function createClient(options: ClientOptions): Client {
  const { url, token, headers, timeoutMs = 120_000, compact, transport = fetchTransport } = options;
  return async <Id extends OperationId>(id: Id, input: InputOf<Id>, signal?: AbortSignal) => {
    const timeout = AbortSignal.timeout(timeoutMs);
    let reply: Awaited<ReturnType<Transport>>;
    try {
      reply = await transport(`${url}/bytebase.v1.${id}`, {
        headers: {
          ...headers,
          "content-type": "application/json",
          // So that replies have every field that their types promise.
          ...(!compact && { prefer: "emit-defaults" }),
          ...(token && { authorization: `Bearer ${token}` }),
        },
        body: JSON.stringify(input),
        signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
      });
    } catch (error) {
      if (timeout.aborted)
        throw new RailyardError("deadline_exceeded", `${url} did not answer ${id} in ${timeoutMs / 1000} s.`);
      const reason = messageOf((error instanceof Error && error.cause) || error) || "the connection failed";
      throw new RailyardError(
        "unavailable",
        `Cannot reach ${url}: ${reason}. Check the URL, and that the server is running.`,
      );
    }
    const { status, text } = reply;
    const body = parseObject(text);
    if (status === 200 && body) return body as OutputOf<Id>;
    if (typeof body?.code === "string" && body.code in HTTP_STATUS)
      throw new RailyardError(body.code as ErrorCode, String(body.message));
    throw new RailyardError(
      status >= 500 ? "unavailable" : "unknown",
      `${url} answered ${id} with HTTP ${status}, and not as Railyard does. Check the URL.`,
    );
  };
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
