import { createAnthropic } from "@ai-sdk/anthropic";
import { createGoogleGenerativeAI } from "@ai-sdk/google";
import { createOpenAI } from "@ai-sdk/openai";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { JSONValue, LanguageModel } from "ai";
import type { Provider } from "./setting.ts";

export interface Model {
  model: LanguageModel;
  providerOptions?: Record<string, Record<string, JSONValue>>;
}

/** The endpoint is the address to post to. One that ends at a version, as an SDK's base URL does, gets the usual path. */
function addressOf(endpoint: string, path: string): URL {
  const url = new URL(endpoint);
  const base = url.pathname.replace(/\/+$/, "");
  if (base === "") url.pathname = `/v1${path}`;
  else if (/\/(v\d\w*|openai|deployments\/[^/]+)$/.test(base)) url.pathname = base + path;
  return url;
}

/** Sends to `url` if there is one, and follows no redirect, which would take the key along. */
const sendingTo =
  (url?: URL, keyHeader?: [name: string, key: string]): typeof fetch =>
  (input, init) => {
    const headers = new Headers(init?.headers);
    if (keyHeader) {
      headers.delete("authorization");
      headers.set(...keyHeader);
    }
    return fetch(url ?? input, { ...init, headers, redirect: "manual" });
  };

export function modelOf({ provider, endpoint, model, version, apiKey }: Provider): Model {
  if (provider === "GEMINI")
    return { model: createGoogleGenerativeAI({ apiKey, baseURL: endpoint, fetch: sendingTo() })(model) };
  if (provider === "CLAUDE") {
    const headers = version ? { "anthropic-version": version } : undefined;
    return {
      model: createAnthropic({
        apiKey,
        baseURL: endpoint,
        headers,
        fetch: sendingTo(addressOf(endpoint, "/messages")),
      })(model),
    };
  }
  const url = addressOf(endpoint, "/chat/completions");
  const isAzure = provider === "AZURE_OPENAI";
  if (isAzure && version && !url.searchParams.has("api-version")) url.searchParams.set("api-version", version);
  const options = { apiKey, baseURL: endpoint, fetch: sendingTo(url, isAzure ? ["api-key", apiKey] : undefined) };
  // Unstored, the model's reasoning comes back encrypted, to be sent again.
  if (url.pathname.endsWith("/responses"))
    return { model: createOpenAI(options).responses(model), providerOptions: { openai: { store: false } } };
  // Unlike OpenAI's own, this client keeps what compatible servers add: reasoning_content and thought signatures.
  return { model: createOpenAICompatible({ ...options, name: "compatible", includeUsage: true })(model) };
}
