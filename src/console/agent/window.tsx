import { useRouter } from "@tanstack/react-router";
import { ArrowUp, Sparkles, Square, SquarePen, X } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState, useSyncExternalStore } from "react";
import { getOrCreate } from "../../lib/collections.ts";
import { useCall } from "../data/hooks.ts";
import { useCan, useSession } from "../data/session.ts";
import { storedValue } from "../data/stored.ts";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Banner, Empty } from "../ui/states.tsx";
import { type Activity, Conversation, type HistoryEntry } from "./conversation.ts";
import { pageContextLoader } from "./page-context.ts";
import { Answer, Transcript } from "./transcript.tsx";
import { useWindowBox } from "./window-box.ts";

const conversations = new Map<string, Conversation>();

const conversationOf = (user: string): Conversation =>
  getOrCreate(conversations, user, () => new Conversation(storedValue<HistoryEntry[]>(user, "agent.history", [])));

export function AgentWindow({ onClose }: { onClose(): void }): ReactNode {
  const session = useSession();
  const router = useRouter();
  const conversation = conversationOf(session.user.email);
  const entries = useSyncExternalStore(conversation.history.subscribe, conversation.history.get);
  const activity = useSyncExternalStore(conversation.subscribe, conversation.activity);
  const { box, move, resize } = useWindowBox(session.user.email);
  const [draft, setDraft] = useState("");
  const log = useRef<HTMLDivElement>(null);
  const input = useRef<HTMLTextAreaElement>(null);
  const { isBusy, streamed, question, problem } = activity;

  // Closing the window stops the agent, so that it never acts unseen.
  useEffect(() => () => conversation.stop(), [conversation]);
  useEffect(() => input.current?.focus(), []);
  useEffect(() => {
    if (entries.length > 0 || activity.isBusy) log.current?.scrollTo({ top: log.current.scrollHeight });
  }, [entries, activity]);

  function send(): void {
    if (isBusy || !draft.trim()) return;
    void conversation.send(draft.trim(), pageContextLoader(router, session, entries));
    setDraft("");
  }

  return (
    <section
      className="agent"
      aria-label="Agent"
      data-agent="never"
      style={box}
      onKeyDown={({ key }) => key === "Escape" && onClose()}
    >
      <header>
        <button type="button" className="grip" aria-label="Move the window" {...move}>
          <Sparkles /> Agent
        </button>
        <Button
          tone="quiet"
          icon={SquarePen}
          aria-label="New conversation"
          disabled={isBusy || entries.length === 0}
          onClick={() => conversation.clear()}
        />
        <Button tone="quiet" icon={X} aria-label="Close" onClick={onClose} />
      </header>
      <div ref={log} className="scrolls" role="log">
        {entries.length === 0 && <Welcome />}
        <Transcript entries={entries} />
        {streamed && <Answer text={streamed} />}
        {isBusy && !streamed && !question && <small className="pulses">Working…</small>}
        {problem && <Banner tone="warning">{problem}</Banner>}
      </div>
      {question && <Confirmation {...question} />}
      <footer>
        <textarea
          ref={input}
          rows={2}
          aria-label="Message"
          placeholder="Ask about this page, or say what to do"
          value={draft}
          onChange={(event) => setDraft(event.target.value)}
          onKeyDown={(event) => {
            if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
            event.preventDefault();
            send();
          }}
        />
        {isBusy ? (
          <Button icon={Square} aria-label="Stop" onClick={() => conversation.stop()} />
        ) : (
          <Button tone="primary" icon={ArrowUp} aria-label="Send" disabled={!draft.trim()} onClick={send} />
        )}
      </footer>
      <button type="button" className="corner" aria-label="Resize the window" {...resize} />
    </section>
  );
}

/** Only a real click or key counts, which no script can make. */
const Confirmation = ({ title, detail, answer }: NonNullable<Activity["question"]>): ReactNode => (
  <div className="confirmation" role="alertdialog" aria-label="The agent asks to make a change">
    <strong>{`${title}?`}</strong>
    <pre>{detail}</pre>
    <div className="row">
      <Button tone="primary" onClick={({ isTrusted }) => isTrusted && answer(true)}>
        Allow
      </Button>
      <Button onClick={() => answer(false)}>Decline</Button>
    </div>
  </div>
);

function Welcome(): ReactNode {
  const isOff = useCall("SettingService/GetSetting", { name: "settings/AI" }).data?.value.ai?.enabled === false;
  const maySet = useCan()("bb.settings.set");
  return isOff ? (
    <Empty icon={Sparkles} title="No model is set up">
      {maySet ? <Link href="/settings/ai">Choose a provider</Link> : <p>An admin can choose one.</p>}
    </Empty>
  ) : (
    <Empty icon={Sparkles} title="It sees this page, and has your rights">
      <p>It asks you before it changes anything.</p>
    </Empty>
  );
}
