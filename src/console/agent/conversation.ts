import { inputSchemaOf, runTool, ToolError, type ToolResult } from "../../agents/toolkit/tool.ts";
import type { Message } from "../../ai/conversation.ts";
import { messageOf } from "../../lib/errors.ts";
import { noticeSignOut } from "../data/api.ts";
import type { Stored } from "../data/stored.ts";
import { PAGE_TOOLS, type PageToolContext, type Question } from "./page-tools.ts";
import { streamChat } from "./stream-chat.ts";

export type Entry = Message & { failed?: boolean };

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

/** What a turn needs of the page. The prompt is made once for each of the user's messages. */
export type Setting = (confirm: PageToolContext["confirm"]) => Promise<{ context: PageToolContext; prompt: string }>;

/** The loop: ask the model, run its tool calls, add the results, and again until it answers in words. */
export class Conversation {
  readonly history: Stored<Entry[]>;
  readonly #listeners = new Set<() => void>();
  #activity: Activity = { isBusy: false, streamed: "" };
  #turn: AbortController | undefined;

  constructor(history: Stored<Entry[]>) {
    this.history = history;
    this.#closeOpenCalls();
  }

  readonly activity = (): Activity => this.#activity;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  stop(): void {
    this.#turn?.abort();
    this.#activity.question?.answer(false);
  }

  clear(): void {
    this.history.set([]);
    this.#show({ problem: undefined });
  }

  async send(content: string, setting: Setting): Promise<void> {
    if (this.#activity.isBusy) return;
    this.#turn = new AbortController();
    const { signal } = this.#turn;
    this.#show({ isBusy: true, problem: undefined });
    this.history.set([...recent(this.history.get()), { role: USER, content, toolCalls: [] }]);
    try {
      await this.#work(await setting((question) => this.#confirm(question, signal)), signal);
    } catch (error) {
      noticeSignOut(error);
      this.#show({ problem: signal.aborted ? "Stopped." : messageOf(error) });
    } finally {
      this.#closeOpenCalls();
      this.#show({ isBusy: false, streamed: "" });
    }
  }

  async #work({ context, prompt }: Awaited<ReturnType<Setting>>, signal: AbortSignal): Promise<void> {
    for (let step = 0; step < MAX_STEPS; step++) {
      const messages = [{ role: "AI_CHAT_MESSAGE_ROLE_SYSTEM" as const, content: prompt }, ...this.history.get()];
      const onText = (text: string): void => this.#show({ streamed: this.#activity.streamed + text });
      const { content, toolCalls, metadata, truncated } = await streamChat(
        { messages, toolDefinitions },
        onText,
        signal,
      );
      this.#add({ role: ASSISTANT, content, toolCalls, metadata });
      this.#show({ streamed: "" });
      if (truncated) throw new Error("The model ran out of room, so its answer is cut.");
      if (toolCalls.length === 0) return;
      for (const { id, name, arguments: input } of toolCalls) {
        signal.throwIfAborted();
        const tool = PAGE_TOOLS.find((one) => one.name === name);
        this.#addResult(
          id,
          tool ? await runTool(tool, JSON.parse(input), context) : { text: `There is no tool ${name}.`, isError: true },
        );
      }
    }
    throw new Error(`The agent has stopped after ${MAX_STEPS} steps. Write to let it go on.`);
  }

  async #confirm(question: Question, signal: AbortSignal): Promise<void> {
    const agrees =
      !signal.aborted && (await new Promise<boolean>((answer) => this.#show({ question: { ...question, answer } })));
    this.#show({ question: undefined });
    if (!agrees)
      throw new ToolError(
        "DECLINED",
        "The user declined, so nothing was done.",
        "Do not try it another way. Ask what they want instead.",
      );
  }

  /** A provider refuses a history with a call that has no result, as a stop or a reload leaves one. */
  #closeOpenCalls(): void {
    const entries = this.history.get();
    const at = entries.findLastIndex(({ role }) => role === ASSISTANT);
    const answered = new Set(entries.slice(at).map(({ toolCallId }) => toolCallId));
    for (const { id } of entries[at]?.toolCalls ?? [])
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

  #add(entry: Entry): void {
    this.history.set([...this.history.get(), entry]);
  }

  #show(changes: Partial<Activity>): void {
    this.#activity = { ...this.#activity, ...changes };
    for (const listener of this.#listeners) listener();
  }
}

/** Whole turns are dropped, the oldest first. */
function recent(entries: Entry[]): Entry[] {
  let [room, start] = [MAX_HISTORY_CHARACTERS, entries.length];
  for (let at = entries.length - 1; at >= 0; at--) {
    room -= JSON.stringify(entries[at]).length;
    if (room < 0) break;
    if (entries[at]?.role === USER) start = at;
  }
  return entries.slice(start);
}
