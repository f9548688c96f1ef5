import { utf8 } from "../../lib/bytes.ts";
import { fitsIn, jsonPieces } from "../../lib/json.ts";
import { KB, MB } from "../../lib/limits.ts";

const HEARTBEAT_MS = 1000;
const HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

/** A longer reply is streamed, as its value, its text and its bytes would not all fit in memory. */
const MAX_BUFFERED_LENGTH = 2 * MB;
const PIECE_LENGTH = 128 * KB;

async function writeInPieces(writer: WritableStreamDefaultWriter<Uint8Array>, output: unknown): Promise<void> {
  let text = "";
  for (const piece of jsonPieces(output, PIECE_LENGTH)) {
    text += piece;
    if (text.length < PIECE_LENGTH) continue;
    await writer.write(utf8(text));
    text = "";
  }
  await Promise.all([writer.write(utf8(text)), writer.close()]);
}

/**
 * Replies with the output of `work` as JSON. A server may only learn that its caller has gone when it writes to them.
 * So once `work` has committed to status 200, a space is sent every second, which JSON allows before a value. A failure
 * after the first space breaks the reply off.
 */
export function jsonReply(
  work: (commitStatus: () => void) => Promise<unknown>,
  { waitUntil, onLateError }: { waitUntil?: (work: Promise<unknown>) => void; onLateError: (error: unknown) => void },
): Promise<Response> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setInterval> | undefined;
    let writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
    const ignore = (): void => {};

    function open(headers: Record<string, string> = {}): WritableStreamDefaultWriter<Uint8Array> {
      if (writer) return writer;
      const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
      resolve(new Response(readable, { headers: { ...HEADERS, ...headers } }));
      writer = writable.getWriter();
      return writer;
    }

    // Compression would hold the spaces back.
    const sendHeartbeat = (): void => void open({ "content-encoding": "identity" }).write(utf8(" ")).catch(ignore);
    const startHeartbeat = (): void => {
      timer ??= setInterval(sendHeartbeat, HEARTBEAT_MS);
    };

    async function finish(): Promise<void> {
      try {
        const output = await work(startHeartbeat).finally(() => timer && clearInterval(timer));
        if (!writer && fitsIn(output, MAX_BUFFERED_LENGTH))
          return resolve(new Response(JSON.stringify(output), { headers: HEADERS }));
        await writeInPieces(open(), output).catch(ignore);
      } catch (error) {
        if (!writer) return reject(error);
        onLateError(error);
        await writer.abort().catch(ignore);
      }
    }
    const finished = finish();
    waitUntil?.(finished);
  });
}
