import { utf8 } from "../lib/bytes.ts";

const BEAT_MS = 1000;
const HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

/**
 * A server may not learn that its caller has gone until it writes to them. So once `work` has said that its status is
 * settled, a reply that takes long starts with spaces, which JSON allows. A failure after that breaks the reply off.
 */
export function replyTo(
  work: (settleStatus: () => void) => Promise<unknown>,
  { waitUntil, onLateError }: { waitUntil?: (work: Promise<unknown>) => void; onLateError: (error: unknown) => void },
): Promise<Response> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setInterval> | undefined;
    let writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
    const ignore = (): void => {};

    function beat(): void {
      if (!writer) {
        const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
        writer = writable.getWriter();
        // Compression would hold the spaces back.
        resolve(new Response(readable, { headers: { ...HEADERS, "content-encoding": "identity" } }));
      }
      writer.write(utf8(" ")).catch(ignore);
    }

    async function finish(): Promise<void> {
      try {
        const output = await work(() => {
          timer ??= setInterval(beat, BEAT_MS);
        }).finally(() => timer && clearInterval(timer));
        const text = JSON.stringify(output);
        if (!writer) return resolve(new Response(text, { headers: HEADERS }));
        await Promise.all([writer.write(utf8(text)), writer.close()]).catch(ignore);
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
