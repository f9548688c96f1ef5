import { Check, CircleX, LoaderCircle } from "lucide-react";
import { memo, type ReactNode } from "react";
import Markdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import type { ToolCall } from "../../ai/conversation.ts";
import { Link } from "../ui/link.tsx";
import { ASSISTANT, type Entry, USER } from "./conversation.ts";

/** An address that a model wrote can carry data out, so only the console's own become links, and no image is loaded. */
const COMPONENTS: Components = {
  img: ({ alt }) => alt,
  a({ href = "", children }) {
    const url = URL.parse(href, location.origin);
    const isOwn = url?.origin === location.origin && !/^\/(\/|api\/)/.test(url.pathname);
    return isOwn ? <Link href={url.pathname + url.search}>{children}</Link> : <span title={href}>{children}</span>;
  },
};

export const Answer = memo(
  ({ text }: { text: string }): ReactNode => (
    <div className="answer">
      <Markdown remarkPlugins={[remarkGfm]} components={COMPONENTS}>
        {text}
      </Markdown>
    </div>
  ),
);

function Call({ call, result }: { call: ToolCall; result: Entry | undefined }): ReactNode {
  const gist = Object.values(JSON.parse(call.arguments) ?? {}).filter((value) => typeof value === "string");
  return (
    <details className="call">
      <summary>
        {!result ? (
          <LoaderCircle className="spin" aria-label="Running" />
        ) : result.failed ? (
          <CircleX className="danger" aria-label="Failed" />
        ) : (
          <Check className="success" aria-label="Done" />
        )}
        <code>{call.name}</code>
        <small>{gist.join(" ")}</small>
      </summary>
      <pre>{`${call.arguments}\n\n${result?.content ?? ""}`}</pre>
    </details>
  );
}

export const Transcript = memo(
  ({ entries }: { entries: Entry[] }): ReactNode =>
    entries
      .map((entry, at) => ({ ...entry, at }))
      .map(({ role, content, toolCalls, at }) =>
        role === USER ? (
          <p key={at} className="asked">
            {content}
          </p>
        ) : (
          role === ASSISTANT && (
            <div key={at}>
              {content && <Answer text={content} />}
              {toolCalls.map((call) => (
                <Call
                  key={call.id}
                  call={call}
                  result={entries
                    .slice(at + 1, at + 1 + toolCalls.length)
                    .find(({ toolCallId }) => toolCallId === call.id)}
                />
              ))}
            </div>
          )
        ),
      ),
);
