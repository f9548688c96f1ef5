import { type AssistantModelMessage, jsonSchema, type ModelMessage, type ToolSet } from "ai";
import { z } from "zod";
import { sha256 } from "../lib/bytes.ts";
import { invalid } from "../lib/errors.ts";
import { quoted } from "../lib/words.ts";
import type { Conversation, Message, Turn } from "./conversation.ts";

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

/** Who is asked, and a digest of what stands before the turns. */
export interface Occasion {
  provider: string;
  frame: string;
}

export async function occasionOf(provider: string, { messages, toolDefinitions }: Conversation): Promise<Occasion> {
  const opening = messages.slice(0, messages.findIndex(({ role }) => role === "AI_CHAT_MESSAGE_ROLE_USER") + 1);
  return {
    provider,
    frame: (await sha256(JSON.stringify([opening.map(({ content }) => content), toolDefinitions]))).slice(0, 16),
  };
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function parseObject(text: string, field: string): Record<string, unknown> {
  const value = parse(text || "{}");
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw invalid(`${field}: this must be a JSON object, as text.`);
}

const textOf = (parts: Part[]): string => parts.map((part) => (part.type === "text" ? part.text : "")).join("");
const callsOf = (parts: Part[]) => parts.filter((part) => part.type === "tool-call");

/** The whole turn travels in `metadata`: providers sign their reasoning, and want each part back in its place. */
export function toTurn(occasion: Occasion, content: AssistantModelMessage["content"]): Turn {
  const given: unknown[] = typeof content === "string" ? [{ type: "text", text: content }] : content;
  const parts = given.flatMap((part) => Part.safeParse(JSON.parse(JSON.stringify(part))).data ?? []);
  const isPlain = parts.every((part) => part.type !== "reasoning" && !part.providerOptions);
  const metadata = isPlain ? undefined : JSON.stringify({ ...occasion, parts });
  const toolCalls = callsOf(parts).map(({ toolCallId, toolName, input }, index) => ({
    ...{ id: toolCallId, name: toolName, arguments: JSON.stringify(input ?? {}) },
    metadata: index === 0 ? metadata : undefined,
  }));
  return { content: textOf(parts) || undefined, toolCalls, metadata: toolCalls.length > 0 ? undefined : metadata };
}

/** As the provider gave it, unless the caller has changed the turn or the provider is another one by now. */
function partsOf({ provider, frame }: Occasion, { content, toolCalls, metadata }: Turn, field: string): Part[] {
  const calls = toolCalls.map(
    ({ id, name, arguments: input }, index): Part => ({
      ...{ type: "tool-call", toolCallId: id, toolName: name },
      input: parseObject(input, `${field}.toolCalls[${index}].arguments`),
    }),
  );
  const { data } = Metadata.safeParse(parse(toolCalls[0]?.metadata || metadata || ""));
  const essence = (parts: Part[]): string =>
    JSON.stringify(callsOf(parts).map(({ toolCallId, toolName, input }) => [toolCallId, toolName, input]));
  const isIntact =
    data?.provider === provider &&
    essence(data.parts) === essence(calls) &&
    (!content || content === textOf(data.parts));
  if (!isIntact) return [...(content ? [{ type: "text" as const, text: content }] : []), ...calls];
  // Anthropic binds thinking to the system prompt and the tools, and refuses it under others.
  const isUnbound = provider === "CLAUDE" && data.frame !== frame;
  return data.parts.filter(({ type }) => !isUnbound || type !== "reasoning");
}

export function toPrompt(occasion: Occasion, given: Message[]): { instructions?: string; messages: ModelMessage[] } {
  const unanswered = new Map<string, string>();
  const requireAnswered = (): void => {
    for (const id of unanswered.keys())
      throw invalid(`messages: the tool call ${quoted(id)} has no result. Put one right after it.`);
  };
  const messages = given.flatMap((message, index): ModelMessage[] => {
    const { role, content = "", toolCallId = "" } = message;
    if (role === "AI_CHAT_MESSAGE_ROLE_SYSTEM") return [];
    if (role === "AI_CHAT_MESSAGE_ROLE_TOOL") {
      const toolName = unanswered.get(toolCallId);
      if (toolName === undefined)
        throw invalid(`messages[${index}].toolCallId: no tool call ${quoted(toolCallId)} is waiting for a result.`);
      unanswered.delete(toolCallId);
      return [
        {
          role: "tool",
          content: [{ type: "tool-result", toolCallId, toolName, output: { type: "text", value: content } }],
        },
      ];
    }
    requireAnswered();
    if (role === "AI_CHAT_MESSAGE_ROLE_USER") return [{ role: "user", content }];
    for (const { id, name } of message.toolCalls) unanswered.set(id, name);
    const parts = partsOf(occasion, message, `messages[${index}]`);
    return parts.length > 0 ? [{ role: "assistant", content: parts }] : [];
  });
  requireAnswered();
  if (messages.length === 0) throw invalid("messages: give at least one from the user.");
  // Not every provider takes them anywhere but first.
  const system = given.filter(({ role }) => role === "AI_CHAT_MESSAGE_ROLE_SYSTEM").map(({ content }) => content);
  return { instructions: system.join("\n\n") || undefined, messages };
}

/** They have nothing to execute, so the SDK stops at their calls. */
export const toTools = (definitions: Conversation["toolDefinitions"]): ToolSet =>
  Object.fromEntries(
    definitions.map(({ name, description, parametersSchema }, index) => {
      const schema = parseObject(parametersSchema, `toolDefinitions[${index}].parametersSchema`);
      return [name, { description, inputSchema: jsonSchema({ type: "object", properties: {}, ...schema }) }];
    }),
  );
