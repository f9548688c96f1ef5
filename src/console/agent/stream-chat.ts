import { EventSourceParserStream } from "eventsource-parser/stream";
import type { InputOf, OutputOf } from "../../api/client.ts";
import { type ErrorCode, RailyardError } from "../../lib/errors.ts";

type Reply = OutputOf<"AIService/Chat">;

interface ErrorBody {
  code?: ErrorCode;
  message?: string;
}

const toError = ({ code = "unavailable", message = "The server could not be reached." }: ErrorBody): RailyardError =>
  new RailyardError(code, message);

/** Asks the model for one reply, through the server. The browser never talks to a provider. */
export async function streamChat(
  request: InputOf<"AIService/Chat">,
  onText: (text: string) => void,
  signal: AbortSignal,
): Promise<Reply> {
  const response = await fetch("/bytebase.v1.AIService/Chat", {
    method: "POST",
    headers: { "content-type": "application/json", accept: "text/event-stream", prefer: "emit-defaults" },
    body: JSON.stringify(request),
    signal,
  });
  if (!response.ok || !response.body) throw toError(await response.json().catch(() => ({})));
  const events = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())
    .getReader();
  for (let next = await events.read(); !next.done; next = await events.read()) {
    const data = JSON.parse(next.value.data);
    if (next.value.event === "result") return data as Reply;
    if (next.value.event === "error") throw toError(data);
    onText(data.content);
  }
  throw toError({ message: "The answer broke off. Try again." });
}
