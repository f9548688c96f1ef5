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

/** An endpoint is used as it is, unless it is only a base URL, such as one that ends in `/v1`. That gets `path` added. */
function requestUrl(endpoint: string, path: string): URL {
  const url = new URL(endpoint);
  const base = url.pathname.replace(/\/+$/, "");
  if (base === "") url.pathname = `/v1${path}`;
  else if (/\/(v\d\w*|openai|deployments\/[^/]+)$/.test(base)) url.pathname = base + path;
  return url;
}

/** Sends to `url` if there is one, and follows no redirect, which would take the key along. */
const fetchTo =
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
    return { model: createGoogleGenerativeAI({ apiKey, baseURL: endpoint, fetch: fetchTo() })(model) };
  if (provider === "CLAUDE") {
    const headers = version ? { "anthropic-version": version } : undefined;
    const fetch = fetchTo(requestUrl(endpoint, "/messages"));
    return { model: createAnthropic({ apiKey, baseURL: endpoint, headers, fetch })(model) };
  }
  const url = requestUrl(endpoint, "/chat/completions");
  const isAzure = provider === "AZURE_OPENAI";
  if (isAzure && version && !url.searchParams.has("api-version")) url.searchParams.set("api-version", version);
  const options = { apiKey, baseURL: endpoint, fetch: fetchTo(url, isAzure ? ["api-key", apiKey] : undefined) };
  // With `store: false`, OpenAI returns the reasoning encrypted, so that it can be sent back with the next request.
  if (url.pathname.endsWith("/responses"))
    return { model: createOpenAI(options).responses(model), providerOptions: { openai: { store: false } } };
  // Unlike OpenAI's own, this client keeps what compatible servers add: reasoning_content and thought signatures.
  return { model: createOpenAICompatible({ ...options, name: "compatible", includeUsage: true })(model) };
}
