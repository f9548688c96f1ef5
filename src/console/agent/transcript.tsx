import { Check, CircleX, LoaderCircle } from "lucide-react";
import { memo, type ReactNode } from "react";
import Markdown, { type Components } from "react-markdown";
import remarkGfm from "remark-gfm";
import type { ToolCall } from "../../ai/conversation.ts";
import { Link } from "../ui/link.tsx";
import { ASSISTANT, type HistoryEntry, USER } from "./conversation.ts";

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

function CallIcon({ result }: { result: HistoryEntry | undefined }): ReactNode {
  if (!result) return <LoaderCircle className="spin" aria-label="Running" />;
  if (result.failed) return <CircleX className="danger" aria-label="Failed" />;
  return <Check className="success" aria-label="Done" />;
}

function Call({ call, result }: { call: ToolCall; result: HistoryEntry | undefined }): ReactNode {
  const textArguments = Object.values(JSON.parse(call.arguments) ?? {}).filter((value) => typeof value === "string");
  return (
    <details className="call">
      <summary>
        <CallIcon result={result} />
        <code>{call.name}</code>
        <small>{textArguments.join(" ")}</small>
      </summary>
      <pre>{`${call.arguments}\n\n${result?.content ?? ""}`}</pre>
    </details>
  );
}

function renderEntry({ role, content, toolCalls }: HistoryEntry, index: number, entries: HistoryEntry[]): ReactNode {
  if (role === USER)
    return (
      <p key={index} className="asked">
        {content}
      </p>
    );
  // A tool's result is shown inside its call.
  if (role !== ASSISTANT) return null;
  const results = entries.slice(index + 1, index + 1 + toolCalls.length);
  return (
    <div key={index}>
      {content && <Answer text={content} />}
      {toolCalls.map((call) => (
        <Call key={call.id} call={call} result={results.find(({ toolCallId }) => toolCallId === call.id)} />
      ))}
    </div>
  );
}

export const Transcript = memo(({ entries }: { entries: HistoryEntry[] }): ReactNode => entries.map(renderEntry));
