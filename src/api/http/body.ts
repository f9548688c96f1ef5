import { invalid } from "../../lib/errors.ts";
import { KB, LIMITS, MB } from "../../lib/limits.ts";

const strictDecoder = () => new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });
/** It only decodes whole texts, so it holds no state between calls. */
const SHARED_DECODER = strictDecoder();

/** Up to this size a body is read in one piece, as a stream would cost more than the rest of the call. */
const SMALL_BODY_BYTES = 64 * KB;

function tooLarge(maxBytes: number): Error {
  const limit = maxBytes < MB ? `${maxBytes / KB} KB` : `${maxBytes / MB} MB`;
  const remedy =
    maxBytes === LIMITS.requestBytes
      ? `A file may have ${LIMITS.fileBytes / MB} MB; send many files as sheets, in several calls.`
      : "Send less in one call.";
  return invalid(`The request is over the limit of ${limit}. ${remedy}`);
}

/** Reads a JSON body, and stops as soon as it is over the limit. */
export async function readJson(request: Request | Response, maxBytes: number): Promise<unknown> {
  const type = request.headers.get("content-type") ?? "";
  if (!/^application\/json\b/i.test(type))
    throw invalid("Send the request as JSON, with Content-Type: application/json.");
  const length = Number(request.headers.get("content-length") ?? Number.NaN);
  if (length > maxBytes) throw tooLarge(maxBytes);

  let text = "";
  let bytes = 0;
  try {
    if (length <= SMALL_BODY_BYTES) return JSON.parse(SHARED_DECODER.decode(await request.arrayBuffer()) || "{}");
    const decoder = strictDecoder();
    for await (const chunk of (request.body?.values({ preventCancel: true }) ?? []) as AsyncIterable<Uint8Array>) {
      bytes += chunk.length;
      if (bytes > maxBytes) break;
      text += decoder.decode(chunk, { stream: true });
    }
    if (bytes <= maxBytes) return JSON.parse(text + decoder.decode() || "{}");
  } catch {
    // The parser's own message would quote the body, which can hold a password.
    throw invalid("The request's body is not valid JSON in UTF-8.");
  }
  throw tooLarge(maxBytes);
}

/** Reads what is left of a body without keeping it. A client that is cut off in mid-upload never sees the reply. */
export async function drain(request: Request): Promise<void> {
  let bytes = 0;
  try {
    for await (const chunk of (request.body ?? []) as AsyncIterable<Uint8Array>) {
      bytes += chunk.length;
      if (bytes > 4 * LIMITS.requestBytes) return;
    }
  } catch {
    // The client has gone.
  }
}
