import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const KEY = "sk-secret-0123456789abcdef";

/** `answer(request, body, response)` writes the reply. */
export async function serveProvider(answer, { stopWith = onTestFinished } = {}) {
  const server = createServer(async (request, response) => answer(request, await json(request), response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  stopWith(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export const sendJson = (response, status, body) =>
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));

export function sendEvents(response, events) {
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const event of events) {
    const typeLine = event.type ? `event: ${event.type}\n` : "";
    const data = typeof event === "string" ? event : JSON.stringify(event);
    response.write(`${typeLine}data: ${data}\n\n`);
  }
  response.end();
}

const SIGNATURE = "c2lnbmVk+/=";
const INPUT = { city: "Oslo" };
const TEXT = ["It is ", "cold."];

export const chatCompletion = (message, body) => {
  const head = { id: "chatcmpl-1", created: 1, model: body.model };
  const end = { index: 0, finish_reason: message.tool_calls ? "tool_calls" : "stop" };
  const usage = { prompt_tokens: 5, completion_tokens: 2, total_tokens: 7 };
  const deltas = message.tool_calls
    ? [{ role: "assistant", tool_calls: message.tool_calls.map((call, index) => ({ index, ...call })) }]
    : message.content.split(/(?<=is )/).map((content) => ({ content }));
  return {
    whole: {
      ...head,
      object: "chat.completion",
      choices: [{ ...end, message: { role: "assistant", content: null, ...message } }],
      usage,
    },
    events: [
      ...deltas.map((delta) => ({ ...head, choices: [{ index: 0, delta }] })),
      { ...head, choices: [{ ...end, delta: {} }] },
      { ...head, choices: [], usage },
      "[DONE]",
    ],
  };
};

const chatCompletions = {
  result: ({ messages }) =>
    messages.findLast(({ role, tool_call_id }) => role === "tool" && tool_call_id === "call_1")?.content,
  echoesSignature: ({ messages }) =>
    messages.findLast(({ tool_calls }) => tool_calls)?.tool_calls[0].extra_content?.google.thought_signature ===
    SIGNATURE,
  reply(body, isFinalAnswer) {
    const call = {
      id: "call_1",
      type: "function",
      function: { name: "weather", arguments: JSON.stringify(INPUT) },
      extra_content: { google: { thought_signature: SIGNATURE } },
    };
    return chatCompletion(isFinalAnswer ? { content: TEXT.join("") } : { tool_calls: [call] }, body);
  },
};

const responses = {
  result: ({ input }) => input.findLast(({ type }) => type === "function_call_output")?.output,
  echoesSignature: ({ input, store }) =>
    store === false && input.findLast(({ type }) => type === "reasoning")?.encrypted_content === SIGNATURE,
  reply({ model }, isFinalAnswer) {
    const output = isFinalAnswer
      ? [
          {
            type: "message",
            id: "msg_1",
            role: "assistant",
            status: "completed",
            content: [{ type: "output_text", text: TEXT.join(""), annotations: [] }],
          },
        ]
      : [
          { type: "reasoning", id: "rs_1", summary: [], encrypted_content: SIGNATURE },
          {
            type: "function_call",
            id: "fc_1",
            call_id: "call_1",
            name: "weather",
            arguments: JSON.stringify(INPUT),
            status: "completed",
          },
        ];
    const whole = {
      id: "resp_1",
      object: "response",
      created_at: 1,
      model,
      status: "completed",
      output,
      usage: { input_tokens: 5, output_tokens: 2, total_tokens: 7 },
    };
    const items = output.flatMap((item, output_index) => [
      { type: "response.output_item.added", output_index, item: { ...item, encrypted_content: null } },
      ...(isFinalAnswer
        ? TEXT.map((delta) => ({
            type: "response.output_text.delta",
            item_id: item.id,
            output_index,
            content_index: 0,
            delta,
          }))
        : []),
      { type: "response.output_item.done", output_index, item },
    ]);
    return {
      whole,
      events: [
        { type: "response.created", response: { ...whole, output: [] } },
        ...items,
        { type: "response.completed", response: whole },
      ],
    };
  },
};

const THOUGHTS = [
  { type: "thinking", thinking: "Let me look.", signature: SIGNATURE },
  { type: "redacted_thinking", data: "hidden" },
];

const anthropicMessages = {
  result: ({ messages }) => messages.at(-1).content.findLast(({ type }) => type === "tool_result")?.content,
  echoesSignature: ({ messages }) =>
    THOUGHTS.every((block, at) =>
      Object.entries(block).every(([field, value]) => messages.at(-2).content[at]?.[field] === value),
    ),
  reply({ model }, isFinalAnswer) {
    const content = isFinalAnswer
      ? [{ type: "text", text: TEXT.join("") }]
      : [...THOUGHTS, { type: "tool_use", id: "call_1", name: "weather", input: INPUT }];
    const stop_reason = isFinalAnswer ? "end_turn" : "tool_use";
    const whole = {
      id: "msg_1",
      type: "message",
      role: "assistant",
      model,
      content,
      stop_reason,
      usage: { input_tokens: 5, output_tokens: 2 },
    };
    const pieces = {
      text: [{ text: "" }, ...TEXT.map((text) => ({ type: "text_delta", text }))],
      thinking: [
        { thinking: "", signature: "" },
        { type: "thinking_delta", thinking: THOUGHTS[0].thinking },
        { type: "signature_delta", signature: SIGNATURE },
      ],
      redacted_thinking: [{}],
      tool_use: [{ input: {} }, { type: "input_json_delta", partial_json: JSON.stringify(INPUT) }],
    };
    const blocks = content.flatMap((block, index) => [
      { type: "content_block_start", index, content_block: { ...block, ...pieces[block.type][0] } },
      ...pieces[block.type].slice(1).map((delta) => ({ type: "content_block_delta", index, delta })),
      { type: "content_block_stop", index },
    ]);
    const start = { type: "message_start", message: { ...whole, content: [], stop_reason: null } };
    return {
      whole,
      events: [
        start,
        ...blocks,
        { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: 2 } },
        { type: "message_stop" },
      ],
    };
  },
};

const generateContent = {
  result: ({ contents }) => contents.at(-1).parts[0].functionResponse?.response.content,
  echoesSignature: ({ contents }) =>
    contents.at(-2).parts.findLast(({ functionCall }) => functionCall).thoughtSignature === SIGNATURE,
  reply(_, isFinalAnswer) {
    const parts = isFinalAnswer
      ? TEXT.map((text) => ({ text }))
      : [{ functionCall: { name: "weather", args: INPUT }, thoughtSignature: SIGNATURE }];
    const usageMetadata = { promptTokenCount: 5, candidatesTokenCount: 2, totalTokenCount: 7 };
    const chunk = (parts, finishReason) => ({
      candidates: [{ content: { role: "model", parts }, finishReason }],
      usageMetadata,
    });
    return {
      whole: chunk(parts, "STOP"),
      events: parts.map((part) => chunk([part], part === parts.at(-1) ? "STOP" : undefined)),
    };
  },
};

/** Each as its vendor documents it: the setting that reaches it, the address and header that it wants, and its format. */
export const PROVIDERS = {
  "OpenAI's Responses": {
    setting: { provider: "OPEN_AI", model: "gpt-5", endpoint: "/v1/responses" },
    path: /^\/v1\/responses$/,
    header: "authorization",
    ...responses,
  },
  "a compatible endpoint": {
    setting: { provider: "OPEN_AI", model: "any", endpoint: "/v1" },
    path: /^\/v1\/chat\/completions$/,
    header: "authorization",
    ...chatCompletions,
  },
  "Azure OpenAI": {
    setting: { provider: "AZURE_OPENAI", model: "gpt-5", endpoint: "/openai/responses", version: "2025-04-01-preview" },
    path: /^\/openai\/responses\?api-version=2025-04-01-preview$/,
    header: "api-key",
    ...responses,
  },
  Anthropic: {
    setting: { provider: "CLAUDE", model: "claude-sonnet-4-5", endpoint: "/v1/messages" },
    path: /^\/v1\/messages$/,
    header: "x-api-key",
    ...anthropicMessages,
  },
  Gemini: {
    setting: { provider: "GEMINI", model: "gemini-3-pro", endpoint: "/v1beta" },
    path: /^\/v1beta\/models\/gemini-3-pro:(generateContent|streamGenerateContent\?alt=sse)$/,
    header: "x-goog-api-key",
    ...generateContent,
  },
};

/** A model that calls the tool `weather`. It answers the result only if the call comes back with its signature. */
export const answerAs =
  ({ path, header, result, echoesSignature, reply }) =>
  (request, body, response) => {
    const refuse = (status, message) =>
      sendJson(response, status, {
        type: "error",
        error: {
          type: "invalid_request_error",
          code: header.includes("goog") ? status : "bad",
          status: "INVALID_ARGUMENT",
          message,
        },
      });
    if (!path.test(request.url)) return refuse(404, "no such route");
    if (request.headers[header]?.replace("Bearer ", "") !== KEY) return refuse(401, "bad key");
    if (!JSON.stringify(body).includes("Be brief.") || !JSON.stringify(body.tools).includes("weather"))
      return refuse(400, "no system text, or no tool");
    const isFinalAnswer = result(body) === "-3";
    if (isFinalAnswer && !echoesSignature(body)) return refuse(400, "the signature is missing");
    const { whole, events } = reply(body, isFinalAnswer);
    return body.stream || request.url.includes("alt=sse")
      ? sendEvents(response, events)
      : sendJson(response, 200, whole);
  };
