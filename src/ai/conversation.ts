/** The API's view of a conversation. `arguments`, `parametersSchema` and `metadata` hold JSON as text. */
export interface ToolCall {
  id: string;
  name: string;
  arguments: string;
  metadata?: string;
}

export interface Turn {
  content?: string;
  toolCalls: ToolCall[];
  /** For a turn without tool calls. Otherwise the first call has it. */
  metadata?: string;
}

export const ROLES = [
  "AI_CHAT_MESSAGE_ROLE_SYSTEM",
  "AI_CHAT_MESSAGE_ROLE_USER",
  "AI_CHAT_MESSAGE_ROLE_ASSISTANT",
  "AI_CHAT_MESSAGE_ROLE_TOOL",
] as const;

export interface Message extends Turn {
  role: (typeof ROLES)[number];
  toolCallId?: string;
}

export interface Conversation {
  messages: Message[];
  toolDefinitions: { name: string; description: string; parametersSchema: string }[];
}

export interface Reply extends Turn {
  /** The model ran out of tokens. */
  truncated: boolean;
  usage: { inputTokens: number; outputTokens: number; totalTokens: number };
}
