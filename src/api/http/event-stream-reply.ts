import { utf8 } from "../../lib/bytes.ts";

const HEARTBEAT_MS = 1000;
// Compression would hold the events back.
const HEADERS = { "content-type": "text/event-stream", "cache-control": "no-store", "content-encoding": "identity" };

interface EventStream {
  /** Sends a `delta` event. */
  emit(piece: object): void;
  /** Starts sending a comment every second. A failed write is how the server learns that the caller has gone. */
  startHeartbeat(): void;
  /** Aborts when the caller no longer reads. */
  disconnected: AbortSignal;
}

/**
 * Replies with server-sent events: `delta` for each piece, then `result` or `error`. A failure before the first write
 * is thrown instead, so that it gets its HTTP status.
 */
export function eventStreamReply(
  work: (stream: EventStream) => Promise<unknown>,
  { waitUntil, toError }: { waitUntil?: (work: Promise<unknown>) => void; toError: (error: unknown) => object },
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const disconnect = new AbortController();
    let writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
    let timer: ReturnType<typeof setInterval> | undefined;

    function write(text: string): Promise<void> {
      if (!writer) {
        const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
        writer = writable.getWriter();
        resolve(new Response(readable, { headers: HEADERS }));
      }
      return writer.write(utf8(text)).catch(() => disconnect.abort());
    }
    const send = (event: string, data: unknown): Promise<void> =>
      write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
    const startHeartbeat = (): void => {
      timer ??= setInterval(() => write(":\n\n"), HEARTBEAT_MS);
    };

    async function finish(): Promise<void> {
      try {
        const stream: EventStream = {
          emit: (piece) => void send("delta", piece),
          startHeartbeat,
          disconnected: disconnect.signal,
        };
        const output = await work(stream).finally(() => timer && clearInterval(timer));
        void send("result", output);
      } catch (error) {
        if (!writer) return reject(error);
        void send("error", toError(error));
      }
      await writer?.close().catch(() => {});
    }
    const finished = finish();
    waitUntil?.(finished);
  });
}
