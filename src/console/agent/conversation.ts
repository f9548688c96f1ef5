import { inputSchemaOf, runTool, ToolError, type ToolResult } from "../../agents/toolkit/tool.ts";
import type { Message } from "../../ai/conversation.ts";
import { messageOf } from "../../lib/errors.ts";
import { signOutIfUnauthenticated } from "../data/api.ts";
import type { StoredValue } from "../data/stored.ts";
import { PAGE_TOOLS, type PageToolContext, type Question } from "./page-tools.ts";
import { streamChat } from "./stream-chat.ts";

export type HistoryEntry = Message & { failed?: boolean };

export const USER = "AI_CHAT_MESSAGE_ROLE_USER";
export const ASSISTANT = "AI_CHAT_MESSAGE_ROLE_ASSISTANT";
export const TOOL = "AI_CHAT_MESSAGE_ROLE_TOOL";

const MAX_STEPS = 25;
const MAX_RESULT_CHARACTERS = 24_000;
const MAX_HISTORY_CHARACTERS = 400_000;

const toolDefinitions = PAGE_TOOLS.map((tool) => ({
  name: tool.name,
  description: tool.description,
  parametersSchema: JSON.stringify(inputSchemaOf(tool)),
}));

export interface Activity {
  isBusy: boolean;
  /** The answer so far. */
  streamed: string;
  question?: Question & { answer(agrees: boolean): void };
  problem?: string;
}

/** What the agent needs of the page. It is made anew for each of the user's messages. */
export interface PageContext {
  context: PageToolContext;
  prompt: string;
}

export type LoadPageContext = (confirm: PageToolContext["confirm"]) => Promise<PageContext>;

/** The loop: ask the model, run its tool calls, add the results, and again until it answers in words. */
export class Conversation {
  readonly history: StoredValue<HistoryEntry[]>;
  readonly #listeners = new Set<() => void>();
  #activity: Activity = { isBusy: false, streamed: "" };
  #cancellation: AbortController | undefined;

  constructor(history: StoredValue<HistoryEntry[]>) {
    this.history = history;
    this.#failUnansweredCalls();
  }

  readonly activity = (): Activity => this.#activity;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  stop(): void {
    this.#cancellation?.abort();
    this.#activity.question?.answer(false);
  }

  clear(): void {
    this.history.set([]);
    this.#updateActivity({ problem: undefined });
  }

  async send(content: string, loadPage: LoadPageContext): Promise<void> {
    if (this.#activity.isBusy) return;
    this.#cancellation = new AbortController();
    const { signal } = this.#cancellation;
    this.#updateActivity({ isBusy: true, problem: undefined });
    this.history.set([...trimHistory(this.history.get()), { role: USER, content, toolCalls: [] }]);
    try {
      const page = await loadPage((question) => this.#confirm(question, signal));
      await this.#runLoop(page, signal);
    } catch (error) {
      signOutIfUnauthenticated(error);
      this.#updateActivity({ problem: signal.aborted ? "Stopped." : messageOf(error) });
    } finally {
      this.#failUnansweredCalls();
      this.#updateActivity({ isBusy: false, streamed: "" });
    }
  }

  async #runLoop({ context, prompt }: PageContext, signal: AbortSignal): Promise<void> {
    for (let step = 0; step < MAX_STEPS; step++) {
      const messages = [{ role: "AI_CHAT_MESSAGE_ROLE_SYSTEM" as const, content: prompt }, ...this.history.get()];
      const onText = (text: string): void => this.#updateActivity({ streamed: this.#activity.streamed + text });
      const { content, toolCalls, metadata, truncated } = await streamChat(
        { messages, toolDefinitions },
        onText,
        signal,
      );
      this.#add({ role: ASSISTANT, content, toolCalls, metadata });
      this.#updateActivity({ streamed: "" });
      if (truncated) throw new Error("The model ran out of room, so its answer is cut.");
      if (toolCalls.length === 0) return;
      for (const { id, name, arguments: input } of toolCalls) {
        signal.throwIfAborted();
        const tool = PAGE_TOOLS.find((candidate) => candidate.name === name);
        if (tool) this.#addResult(id, await runTool(tool, JSON.parse(input), context));
        else this.#addResult(id, { text: `There is no tool ${name}.`, isError: true });
      }
    }
    throw new Error(`The agent has stopped after ${MAX_STEPS} steps. Write to let it go on.`);
  }

  async #confirm(question: Question, signal: AbortSignal): Promise<void> {
    const agrees =
      !signal.aborted &&
      (await new Promise<boolean>((answer) => this.#updateActivity({ question: { ...question, answer } })));
    this.#updateActivity({ question: undefined });
    if (!agrees)
      throw new ToolError(
        "DECLINED",
        "The user declined, so nothing was done.",
        "Do not try it another way. Ask what they want instead.",
      );
  }

  /** A stop or a reload can leave a tool call without a result, and providers refuse such a history. */
  #failUnansweredCalls(): void {
    const entries = this.history.get();
    const lastAnswer = entries.findLastIndex(({ role }) => role === ASSISTANT);
    const answered = new Set(entries.slice(lastAnswer).map(({ toolCallId }) => toolCallId));
    for (const { id } of entries[lastAnswer]?.toolCalls ?? [])
      if (!answered.has(id))
        this.#addResult(id, { text: "This was interrupted, and may or may not have been done.", isError: true });
  }

  #addResult(toolCallId: string, { text, isError }: ToolResult): void {
    const content =
      text.length > MAX_RESULT_CHARACTERS ? `${text.slice(0, MAX_RESULT_CHARACTERS)}\n(Cut here. Ask for less.)` : text;
    this.#add({
      role: TOOL,
      toolCallId,
      content: content.toWellFormed().replaceAll("\0", ""),
      toolCalls: [],
      failed: isError,
    });
  }

  #add(entry: HistoryEntry): void {
    this.history.set([...this.history.get(), entry]);
  }

  #updateActivity(changes: Partial<Activity>): void {
    this.#activity = { ...this.#activity, ...changes };
    for (const listener of this.#listeners) listener();
  }
}

/** Drops the oldest entries that are over the limit. What is left starts with a message of the user's. */
function trimHistory(entries: HistoryEntry[]): HistoryEntry[] {
  let characters = 0;
  let start = entries.length;
  for (let index = entries.length - 1; index >= 0; index--) {
    characters += JSON.stringify(entries[index]).length;
    if (characters > MAX_HISTORY_CHARACTERS) break;
    if (entries[index]?.role === USER) start = index;
  }
  return entries.slice(start);
}
