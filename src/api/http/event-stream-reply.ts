import { utf8 } from "../../lib/bytes.ts";

const BEAT_MS = 1000;
// Compression would hold the events back.
const HEADERS = { "content-type": "text/event-stream", "cache-control": "no-store", "content-encoding": "identity" };

/**
 * Server-sent events: `delta` for each piece, then `result` or `error`. What fails before the stream has begun is thrown,
 * and so gets its status. `gone` aborts when the caller no longer reads, which the comments sent in between find out.
 */
export function streamTo(
  work: (stream: { emit(piece: object): void; begin(): void; gone: AbortSignal }) => Promise<unknown>,
  { waitUntil, toError }: { waitUntil?: (work: Promise<unknown>) => void; toError: (error: unknown) => object },
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const gone = new AbortController();
    let writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
    let timer: ReturnType<typeof setInterval> | undefined;

    function write(text: string): Promise<void> {
      if (!writer) {
        const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
        writer = writable.getWriter();
        resolve(new Response(readable, { headers: HEADERS }));
      }
      return writer.write(utf8(text)).catch(() => gone.abort());
    }
    const send = (event: string, data: unknown): Promise<void> =>
      write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
    const begin = (): void => {
      timer ??= setInterval(() => write(":\n\n"), BEAT_MS);
    };

    async function finish(): Promise<void> {
      try {
        const output = await work({ emit: (piece) => void send("delta", piece), begin, gone: gone.signal }).finally(
          () => timer && clearInterval(timer),
        );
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
