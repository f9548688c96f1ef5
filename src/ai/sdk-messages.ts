import { type AssistantModelMessage, jsonSchema, type ModelMessage, type ToolSet } from "ai";
import { z } from "zod";
import { sha256 } from "../lib/bytes.ts";
import { invalid } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";
import type { Conversation, Message, MessageBody } from "./conversation.ts";

const providerOptions = z.record(z.string(), z.record(z.string(), z.json())).optional();

/** A caller can write anything into metadata, so it holds no part that the SDK would fetch, such as a file. */
const Part = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string(), providerOptions }),
  z.object({ type: z.literal("reasoning"), text: z.string(), providerOptions }),
  z.object({
    type: z.literal("tool-call"),
    toolCallId: z.string(),
    toolName: z.string(),
    input: z.unknown(),
    providerOptions,
  }),
]);
type Part = z.infer<typeof Part>;

const Metadata = z.object({ provider: z.string(), frame: z.string().optional(), parts: z.array(Part) });

/** What a model's signed reasoning is tied to. */
export interface PromptIdentity {
  provider: string;
  /** A digest of the tools, and of the messages up to the user's first. */
  frame: string;
}

export async function promptIdentityOf(
  provider: string,
  { messages, toolDefinitions }: Conversation,
): Promise<PromptIdentity> {
  const firstFromUser = messages.findIndex(({ role }) => role === "AI_CHAT_MESSAGE_ROLE_USER");
  const opening = messages.slice(0, firstFromUser + 1).map(({ content }) => content);
  const digest = await sha256(JSON.stringify([opening, toolDefinitions]));
  return { provider, frame: digest.slice(0, 16) };
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function parseObject(text: string, field: string): Record<string, unknown> {
  const value = tryParse(text || "{}");
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw invalid(`${field}: this must be a JSON object, as text.`);
}

const textOf = (parts: Part[]): string => parts.map((part) => (part.type === "text" ? part.text : "")).join("");
const callsOf = (parts: Part[]) => parts.filter((part) => part.type === "tool-call");

/** Undefined for a kind of part that is not passed on. The trip through JSON drops fields that are undefined. */
const toPart = (given: unknown): Part | undefined => Part.safeParse(JSON.parse(JSON.stringify(given))).data;

/** The whole answer travels in `metadata`: providers sign their reasoning, and want each part back in its place. */
export function toMessageBody(identity: PromptIdentity, content: AssistantModelMessage["content"]): MessageBody {
  const given: unknown[] = typeof content === "string" ? [{ type: "text", text: content }] : content;
  const parts = given.map(toPart).filter((part) => part !== undefined);
  const isPlain = parts.every((part) => part.type !== "reasoning" && !part.providerOptions);
  const metadata = isPlain ? undefined : JSON.stringify({ ...identity, parts });
  const toolCalls = callsOf(parts).map(({ toolCallId, toolName, input }, index) => ({
    id: toolCallId,
    name: toolName,
    arguments: JSON.stringify(input ?? {}),
    metadata: index === 0 ? metadata : undefined,
  }));
  return { content: textOf(parts) || undefined, toolCalls, metadata: toolCalls.length > 0 ? undefined : metadata };
}

/** The parts of an earlier answer. They come from `metadata`, unless it was edited or the provider has changed. */
function partsOf(
  { provider, frame }: PromptIdentity,
  { content, toolCalls, metadata }: MessageBody,
  field: string,
): Part[] {
  const calls = toolCalls.map(
    ({ id, name, arguments: input }, index): Part => ({
      type: "tool-call",
      toolCallId: id,
      toolName: name,
      input: parseObject(input, `${field}.toolCalls[${index}].arguments`),
    }),
  );
  const { data } = Metadata.safeParse(tryParse(toolCalls[0]?.metadata || metadata || ""));
  const fingerprint = (parts: Part[]): string =>
    JSON.stringify(callsOf(parts).map(({ toolCallId, toolName, input }) => [toolCallId, toolName, input]));
  const isIntact =
    data?.provider === provider &&
    fingerprint(data.parts) === fingerprint(calls) &&
    (!content || content === textOf(data.parts));
  if (!isIntact) return [...(content ? [{ type: "text" as const, text: content }] : []), ...calls];
  // Anthropic binds thinking to the system prompt and the tools, and refuses it under others.
  const isReasoningStale = provider === "CLAUDE" && data.frame !== frame;
  return isReasoningStale ? data.parts.filter(({ type }) => type !== "reasoning") : data.parts;
}

export function toPrompt(
  identity: PromptIdentity,
  given: Message[],
): { instructions?: string; messages: ModelMessage[] } {
  const messages: ModelMessage[] = [];
  const systemPrompts: string[] = [];
  /** The tool's name, by the ID of each call that has no result yet. */
  const unanswered = new Map<string, string>();
  function requireAllAnswered(): void {
    const [id] = unanswered.keys();
    if (id !== undefined) throw invalid(`messages: the tool call ${quoted(id)} has no result. Put one right after it.`);
  }

  for (const [index, message] of given.entries()) {
    const { role, content = "", toolCallId = "" } = message;
    switch (role) {
      case "AI_CHAT_MESSAGE_ROLE_SYSTEM":
        // They are gathered, as some providers only accept them at the start.
        systemPrompts.push(content);
        break;
      case "AI_CHAT_MESSAGE_ROLE_USER":
        requireAllAnswered();
        messages.push({ role: "user", content });
        break;
      case "AI_CHAT_MESSAGE_ROLE_ASSISTANT": {
        requireAllAnswered();
        for (const { id, name } of message.toolCalls) unanswered.set(id, name);
        const parts = partsOf(identity, message, `messages[${index}]`);
        if (parts.length > 0) messages.push({ role: "assistant", content: parts });
        break;
      }
      case "AI_CHAT_MESSAGE_ROLE_TOOL": {
        const toolName = unanswered.get(toolCallId);
        if (toolName === undefined)
          throw invalid(`messages[${index}].toolCallId: no tool call ${quoted(toolCallId)} is waiting for a result.`);
        unanswered.delete(toolCallId);
        const output = { type: "text" as const, value: content };
        messages.push({ role: "tool", content: [{ type: "tool-result", toolCallId, toolName, output }] });
        break;
      }
    }
  }
  requireAllAnswered();
  if (messages.length === 0) throw invalid("messages: give at least one from the user.");
  return { instructions: systemPrompts.join("\n\n") || undefined, messages };
}

/** The tools have no `execute`, so the SDK returns their calls instead of running them. */
export const toTools = (definitions: Conversation["toolDefinitions"]): ToolSet =>
  Object.fromEntries(
    definitions.map(({ name, description, parametersSchema }, index) => {
      const schema = parseObject(parametersSchema, `toolDefinitions[${index}].parametersSchema`);
      return [name, { description, inputSchema: jsonSchema({ type: "object", properties: {}, ...schema }) }];
    }),
  );
