import { z } from "zod";
import { MESSAGE_ROLES } from "../../ai/conversation.ts";
import { readProvider } from "../../ai/setting.ts";
import { RailyardError } from "../../lib/errors.ts";
import { WORKSPACE } from "../../names.ts";
import { countCall } from "../../store/rate-limits.ts";
import { text, unlogged } from "../protocol/fields.ts";
import { operation } from "../protocol/operation.ts";

const metadata = z.string().optional().describe("What the provider needs back. Return it as it came.");

const ToolCall = z
  .object({
    id: z.string().max(500),
    name: z.string().max(200),
    arguments: z.string().default("").describe("JSON."),
    metadata,
  })
  .meta({ id: "AIChatToolCall" });

const Message = z.object({
  role: z.enum(MESSAGE_ROLES),
  content: z.string().optional(),
  toolCalls: z.array(ToolCall).max(100).default([]),
  toolCallId: z.string().max(500).optional(),
  metadata,
});

const ToolDefinition = z.object({
  name: z.string().regex(/^[a-zA-Z][\w.-]{0,63}$/, "use up to 64 letters, digits, _, . and -, with a letter first"),
  description: text(10_000),
  parametersSchema: text(100_000).describe("A JSON Schema, as text."),
});

export const AIService = {
  Chat: operation({
    summary:
      "One turn of the workspace's model. The caller runs the tools. With Accept: text/event-stream, the text comes ahead as delta events, followed by result or error.",
    input: z.object({
      // A conversation can hold rows.
      messages: z.array(Message).min(1).max(2000).register(unlogged),
      toolDefinitions: z.array(ToolDefinition).max(128).default([]).register(unlogged),
    }),
    output: z.object({
      content: z.string().optional(),
      toolCalls: z.array(ToolCall),
      metadata,
      truncated: z.boolean().describe("The model ran out of tokens."),
      usage: z.object({ inputTokens: z.int(), outputTokens: z.int(), totalTokens: z.int() }),
    }),
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: () => WORKSPACE,
    async handler(conversation, call) {
      const { store, caller, signal, emit } = call;
      const provider = await readProvider(call);
      const callsThisMinute = await countCall(store, `chat ${caller.account.id}`);
      if (callsThisMinute > provider.requestsPerMinute)
        throw new RailyardError(
          "resource_exhausted",
          `You are over the limit of ${provider.requestsPerMinute} model calls in a minute. Wait, and try again.`,
        );
      if (emit) call.commitStatus();
      // Loaded on first use, so that it costs other requests nothing at start.
      const { chat } = await import("../../ai/chat.ts");
      try {
        return await chat(provider, conversation, { signal, onText: emit && ((content) => emit({ content })) });
      } catch (error) {
        // The provider's own words follow the colon. They can quote the conversation, so the audit log does not get them.
        if (error instanceof RailyardError)
          call.auditAs(new RailyardError(error.code, error.message.replace(/:.*/s, ".")));
        throw error;
      }
    },
  }),
};
