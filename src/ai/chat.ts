import { generateText, streamText } from "ai";
import { RailyardError } from "../lib/errors.ts";
import type { Conversation, Reply } from "./conversation.ts";
import { modelOf } from "./models.ts";
import { explainProviderError } from "./provider-error.ts";
import { promptIdentityOf, toMessageBody, toPrompt, toTools } from "./sdk-messages.ts";
import type { Provider } from "./setting.ts";

// The SDK's warnings would go to the log, and can quote a prompt.
Object.assign(globalThis, { AI_SDK_LOG_WARNINGS: false });

export interface ChatOptions {
  /** Aborts when the caller has gone. */
  signal?: AbortSignal;
  /** With this, the provider is asked for a stream. */
  onText?(text: string): void;
}

/** Asks the model for one reply. The caller runs the tools. */
export async function chat(
  provider: Provider,
  { messages, toolDefinitions }: Conversation,
  { signal, onText }: ChatOptions,
): Promise<Reply> {
  const identity = await promptIdentityOf(provider.provider, { messages, toolDefinitions });
  const deadline = new AbortController();
  const abortSignal = AbortSignal.any([deadline.signal, ...(signal ? [signal] : [])]);
  const request = {
    ...modelOf(provider),
    ...toPrompt(identity, messages),
    tools: toTools(toolDefinitions),
    abortSignal,
    maxRetries: 0,
  };

  async function streamReply(onText: (text: string) => void) {
    const result = streamText({ ...request, onError() {} });
    for await (const part of result.stream) {
      if (part.type === "text-delta" && part.text) onText(part.text);
      if (part.type === "error") throw part.error;
    }
    abortSignal.throwIfAborted();
    // A stream that is cut off ends without a reason, and half an answer must not pass for one.
    if ((await result.rawFinishReason) === undefined && (await result.finishReason) === "other")
      throw new Error("The stream broke off.");
    return result;
  }

  const timer = setTimeout(() => deadline.abort(), provider.timeoutMs);
  try {
    const result = await (onText ? streamReply(onText) : generateText(request));
    const answer = (await result.responseMessages).find((message) => message.role === "assistant");
    const { inputTokens = 0, outputTokens = 0, totalTokens = inputTokens + outputTokens } = await result.usage;
    return {
      ...toMessageBody(identity, answer?.content ?? []),
      truncated: (await result.finishReason) === "length",
      usage: { inputTokens, outputTokens, totalTokens },
    };
  } catch (error) {
    if (deadline.signal.aborted)
      throw new RailyardError(
        "deadline_exceeded",
        `The model provider did not finish in ${provider.timeoutMs / 1000} s. Try again, or ask for less.`,
      );
    if (signal?.aborted) throw new RailyardError("aborted", "The caller has gone.");
    throw explainProviderError(error, provider.apiKey);
  } finally {
    clearTimeout(timer);
    deadline.abort();
  }
}
