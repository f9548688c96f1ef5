import { APICallError } from "ai";
import { messageOf, notReady, RailyardError } from "../lib/errors.ts";

/** A provider's message can quote the key, whole or by its first and last characters. */
function withoutKey(text: string, key: string): string {
  const ends = [key.slice(0, 8), key.slice(-6)];
  const hideIfPartOfKey = (word: string): string => (ends.some((end) => word.includes(end)) ? "…" : word);
  return text.replaceAll(key, "…").replace(/\S+/g, hideIfPartOfKey).slice(0, 500).toWellFormed();
}

function describeOutage(status: number | undefined): string {
  if (status === undefined) return "could not be reached, or broke off";
  return status < 300 ? "gave an answer that cannot be read" : `failed with HTTP ${status}`;
}

export function explainProviderError(error: unknown, key: string): RailyardError {
  const status = APICallError.isInstance(error) ? error.statusCode : undefined;
  const providerMessage = withoutKey(messageOf(error), key);
  // Gemini refuses a key with 400.
  if (status === 401 || status === 403 || (status === 400 && /\bAPI.key\b/i.test(messageOf(error))))
    return notReady(`The model provider refused the key (HTTP ${status}). An admin can correct it in settings/AI.`);
  if (status === 429)
    return new RailyardError(
      "resource_exhausted",
      `The model provider's limit is reached. Try again later. It says: ${providerMessage}`,
    );
  if (status === 400 || status === 413 || status === 422)
    return new RailyardError("invalid_argument", `The model provider refused the request: ${providerMessage}`);
  if (status !== undefined && status >= 300 && status < 500 && status !== 408)
    return notReady(
      `The model provider answered with HTTP ${status}. An admin can check the endpoint and the model in settings/AI.`,
    );
  return new RailyardError(
    "unavailable",
    `The model provider ${describeOutage(status)}. Try again, or have an admin check settings/AI.`,
  );
}
