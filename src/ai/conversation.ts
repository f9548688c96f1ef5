// A conversation as the API has it. `arguments`, `parametersSchema` and `metadata` hold JSON as text.

export interface ToolCall {
  id: string;
  name: string;
  arguments: string;
  metadata?: string;
}

export interface MessageBody {
  content?: string;
  toolCalls: ToolCall[];
  /** Only set if there are no tool calls. Otherwise the first call carries it. */
  metadata?: string;
}

export const MESSAGE_ROLES = [
  "AI_CHAT_MESSAGE_ROLE_SYSTEM",
  "AI_CHAT_MESSAGE_ROLE_USER",
  "AI_CHAT_MESSAGE_ROLE_ASSISTANT",
  "AI_CHAT_MESSAGE_ROLE_TOOL",
] as const;

export interface Message extends MessageBody {
  role: (typeof MESSAGE_ROLES)[number];
  toolCallId?: string;
}

export interface Conversation {
  messages: Message[];
  toolDefinitions: { name: string; description: string; parametersSchema: string }[];
}

export interface Reply extends MessageBody {
  /** The model ran out of tokens. */
  truncated: boolean;
  usage: { inputTokens: number; outputTokens: number; totalTokens: number };
}
