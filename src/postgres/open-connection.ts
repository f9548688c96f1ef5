import { Buffer } from "node:buffer";
import pLimit from "p-limit";
import type pg from "pg";
import { sleep } from "../lib/async.ts";
import { chunked, present } from "../lib/collections.ts";
import { messageOf } from "../lib/errors.ts";
import { KB } from "../lib/limits.ts";
import { piecesOf } from "../lib/text.ts";
import { type Connection, ConnectionError, type Execution, isServerError } from "./connection.ts";
import { describe, fetchRows } from "./extended-protocol.ts";

// Long enough for a Neon compute to wake.
const CONNECT_TIMEOUT_MS = 15_000;
const CLOSE_TIMEOUT_MS = 1000;
const JOINED_BYTES = 64 * KB;
const COPY_CHUNK_LENGTH = 256 * KB;

/** Wraps a node-postgres client so that a lost session always shows as a ConnectionError, and never as a hang. */
export async function openConnection(client: pg.Client): Promise<Connection> {
  const oneAtATime = pLimit(1);
  let lost: ConnectionError | undefined;
  let pendingCalls = 0;
  let failCurrent: (error: Error) => void = () => {};
  const markLost = (error: unknown): ConnectionError => {
    lost ??= asConnectionError(error);
    failCurrent(lost);
    return lost;
  };
  client.on("error", markLost);

  const untilLost = <T>(answer: Promise<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      failCurrent = reject;
      answer.then(resolve, (error: unknown) => reject(endsSession(error) ? markLost(error) : error));
    });

  // It is async so that an error which the driver throws at once is handled like one that it reports later.
  const start = async <T>(work: () => Promise<T>): Promise<T> => inOneWrite(client, work);

  const send = <T>(work: () => Promise<T>): Promise<T> => {
    pendingCalls++;
    return oneAtATime(async () => {
      if (lost) throw lost;
      return untilLost(start(work));
    }).finally(() => pendingCalls--);
  };

  const end = async (): Promise<void> => {
    const wasOpen = !lost;
    markLost(new Error("the connection was closed"));
    const closed = new AbortController();
    const ending = endQuietly(client);
    if (wasOpen) await Promise.race([ending, sleep(CLOSE_TIMEOUT_MS, closed.signal)]);
    closed.abort();
  };
  let ended: Promise<void> | undefined;
  const close = (): Promise<void> => {
    ended ??= end();
    return ended;
  };

  const timer = setTimeout(
    () => markLost(new Error(`no answer in ${CONNECT_TIMEOUT_MS / 1000} s`)),
    CONNECT_TIMEOUT_MS,
  );
  try {
    await untilLost(client.connect());
  } catch (error) {
    const reason = markLost(error);
    await close();
    throw reason;
  } finally {
    clearTimeout(timer);
  }

  return {
    query: <Row>(text: string, values?: unknown[]) =>
      send(async () => (await client.query(text, values)).rows as Row[]),
    async each<Row>(text: string, onRow: (row: Row) => void) {
      const errors = await send(() => eachRow(client, text, onRow));
      if (errors.length > 0) throw errors[0];
    },
    execute: (script, rows) => send(() => execute(client, script, rows)),
    describe: (text) => send(() => describe(client, text)),
    async fetch(text, options) {
      let closing: Promise<void> | undefined;
      const dropConnection = (): void => {
        closing = close();
      };
      await send(() => fetchRows(client, text, options, dropConnection)).catch((error: unknown) => {
        if (!closing) throw error;
      });
      await closing;
      return !closing;
    },
    driverQuery: (config, values) => send(() => client.query(config, values)),
    // Neon's driver has no `getTransactionStatus`, so its connections never count as idle.
    isIdle: () => !lost && pendingCalls === 0 && client.getTransactionStatus?.() === "I",
    close,
  };
}

async function endQuietly(client: pg.Client): Promise<void> {
  try {
    await client.end();
  } catch {
    // Neon's driver throws if its socket has gone already.
  }
}

/** Joins what `work` writes. A query with parameters is five messages, and on Workers each would be a frame or a packet. */
function inOneWrite<T>(client: pg.Client, work: () => T): T {
  const { stream } = (client as unknown as { connection: { stream: { write(chunk: Uint8Array): unknown } } })
    .connection;
  const { write } = stream;
  const chunks: Uint8Array[] = [];
  // V8 treats a function literal that is assigned to a property as long-lived, which would keep the chunks alive too.
  const collect = (chunk: Uint8Array): number => chunks.push(chunk);
  stream.write = collect;
  try {
    return work();
  } finally {
    stream.write = write;
    for (const batch of chunked(chunks, JOINED_BYTES, ({ length }) => length)) {
      stream.write(batch.length > 1 ? Buffer.concat(batch) : present(batch[0]));
    }
  }
}

// The server may translate the severity, so the codes for a shutdown and for a transaction's timeouts count too.
const endsSession = (error: unknown): boolean =>
  !isServerError(error) || ["FATAL", "PANIC"].includes(error.severity) || /^(57P|25P0[34])/.test(error.code);

function asConnectionError(error: unknown): ConnectionError {
  if (isServerError(error)) return new ConnectionError(error.message, error.code);
  // A WebSocket reports an event, not an Error.
  const described = typeof error === "object" && error !== null && "message" in error ? error.message : undefined;
  return new ConnectionError(messageOf(described || "the connection failed"));
}

/** Returns what `onRow` threw: inside the driver's event handler, it would take the process down. */
function eachRow<Row>(client: pg.Client, text: string, onRow: (row: Row) => void): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    const errors: unknown[] = [];
    const { Query } = client.constructor as unknown as { Query: typeof pg.Query };
    client
      .query(new Query(text))
      .on("row", (row) => {
        try {
          if (errors.length === 0) onRow(row as Row);
        } catch (error) {
          errors.push(error);
        }
      })
      .on("error", reject)
      .on("end", () => resolve(errors));
  });
}

interface Wire {
  query(text: string): void;
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
  sendCopyFail(reason: string): void;
}

/** A node-postgres Submittable: the stock query would collect every row, and forget the tags when one statement fails. */
function execute(client: pg.Client, script: string, rows: string | undefined): Promise<Execution> {
  return new Promise((resolve, reject) => {
    const tags: string[] = [];
    const ignore = (): void => {};
    const submittable = {
      submit: (wire: unknown) => (wire as Wire).query(script),
      handleCommandComplete: ({ text }: { text: string }) => tags.push(text),
      handleReadyForQuery: () => resolve({ tags }),
      handleError: (error: unknown) =>
        isServerError(error) && !endsSession(error) ? resolve({ tags, error }) : reject(error),
      handleCopyInResponse(wire: Wire) {
        if (rows === undefined) return wire.sendCopyFail("no rows were given");
        for (const piece of piecesOf(rows, COPY_CHUNK_LENGTH)) wire.sendCopyFromChunk(Buffer.from(piece));
        wire.endCopyFrom();
      },
      handleRowDescription: ignore,
      handleDataRow: ignore,
      handleCopyData: ignore,
      handleEmptyQuery: ignore,
    };
    client.query(submittable);
  });
}
