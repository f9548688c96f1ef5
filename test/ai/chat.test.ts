import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createClient } from "../../src/api/client.ts";
import { privateServer } from "../support/private-server.ts";
import { createUser, refusal, admin as sharedAdmin } from "../support/project.ts";
import { answerAs, chatCompletion, KEY, PROVIDERS, sendEvents, sendJson, serveProvider } from "../support/providers.ts";

const role = (name) => `AI_CHAT_MESSAGE_ROLE_${name}`;
const QUESTION = [
  { role: role("SYSTEM"), content: "Be brief." },
  { role: role("USER"), content: "A private question" },
];
const toolDefinitions = [
  {
    name: "weather",
    description: "Degrees",
    parametersSchema: '{"type":"object","properties":{"city":{"type":"string"}}}',
  },
];

let server;
let admin;
beforeAll(async () => {
  server = await privateServer({ stopWith() {} });
  admin = createClient(server);
});
afterAll(() => server.kill());

const setAi = (ai, updateMask) =>
  admin("SettingService/UpdateSetting", { setting: { name: "settings/AI", value: { ai } }, updateMask });

async function use(answer, { endpoint = "/v1", ...setting } = {}) {
  const base = { enabled: true, provider: "OPEN_AI", model: "m", apiKey: KEY, timeout: "60s", requestsPerMinute: 1000 };
  await setAi({ ...base, endpoint: (await serveProvider(answer)) + endpoint, ...setting });
}

const whole = (messages = QUESTION, call = admin) => call("AIService/Chat", { messages, toolDefinitions });

const openStream = (messages, signal) =>
  fetch(`${server.url}/bytebase.v1.AIService/Chat`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      accept: "text/event-stream",
      authorization: `Bearer ${server.token}`,
    },
    body: JSON.stringify({ messages, toolDefinitions }),
    signal,
  });

async function streamed(messages = QUESTION) {
  const response = await openStream(messages);
  if (!response.ok) throw await response.json();
  const events = Array.from((await response.text()).matchAll(/^event: (\w+)\ndata: (.*)$/gm), ([, type, data]) => [
    type,
    JSON.parse(data),
  ]);
  const [type, data] = events.pop();
  if (type === "error") throw data;
  expect(events.map(([, { content }]) => content).join("")).toBe(data.content ?? "");
  return data;
}

describe.each(Object.entries(PROVIDERS))("with %s", (_, provider) => {
  test.each([whole, streamed])("a %o conversation goes through a tool call, and needs its metadata", async (chat) => {
    await use(answerAs(provider), provider.setting);
    const { content, toolCalls } = await chat();
    expect(toolCalls).toMatchObject([{ name: "weather", arguments: '{"city":"Oslo"}' }]);
    const answering = (calls) => [
      ...QUESTION,
      { role: role("ASSISTANT"), content, toolCalls: calls },
      { role: role("TOOL"), toolCallId: calls[0].id, content: "-3" },
    ];
    expect(await chat(answering(toolCalls))).toMatchObject({ content: "It is cold.", usage: { totalTokens: 7 } });
    await expect(chat(answering([{ ...toolCalls[0], metadata: undefined }]))).rejects.toEqual(
      refusal("invalid_argument", /signature is missing/),
    );
  });
});

test("Anthropic's thinking is left out under another system prompt, which it is bound to", async () => {
  let sent;
  await use((request, body, response) => {
    sent = JSON.stringify(body.messages);
    answerAs(PROVIDERS.Anthropic)(request, body, response);
  }, PROVIDERS.Anthropic.setting);
  const { toolCalls } = await whole();
  const later = [
    QUESTION[1],
    { role: role("ASSISTANT"), toolCalls },
    { role: role("TOOL"), toolCallId: toolCalls[0].id, content: "0" },
    { role: role("USER"), content: "Again" },
  ];
  await whole([QUESTION[0], ...later]);
  expect(sent).toContain("thinking");
  await whole([{ role: role("SYSTEM"), content: "Be brief. The page has changed." }, ...later]);
  expect([sent.includes("thinking"), sent.includes("tool_use")]).toEqual([false, true]);
});

const saying = (content) => (_, body, response) => sendJson(response, 200, chatCompletion({ content }, body).whole);

test("with no provider, the error says where to set one", () =>
  expect(whole(QUESTION, sharedAdmin)).rejects.toEqual(refusal("failed_precondition", /settings\/AI/)));

test.each([
  [400, "invalid_argument"],
  [401, "failed_precondition"],
  [404, "failed_precondition"],
  [307, "failed_precondition"],
  [429, "resource_exhausted"],
  [500, "unavailable"],
  [200, "unavailable"],
])("HTTP %i from the provider is %s, without the key", async (status, code) => {
  await use((_, __, response) =>
    sendJson(response.setHeader("location", "/v1/elsewhere"), status, {
      error: { message: `Key ${KEY}, or sk-secre***cdef` },
    }),
  );
  for (const chat of [whole, streamed])
    await expect(chat()).rejects.toMatchObject({ code, message: expect.not.stringMatching(/sk-secre|cdef/) });
});

test("a stream that breaks off is a failure, not a short answer", async () => {
  await use((_, body, response) =>
    sendEvents(response, chatCompletion({ content: "It is cold." }, body).events.slice(0, 1)),
  );
  await expect(streamed()).rejects.toMatchObject({ code: "unavailable" });
});

test("a provider that is silent is given up on, and let go when the caller leaves", async () => {
  let state = "";
  const silent = (_, __, response) => {
    state = "asked";
    response.on("close", () => {
      state = "let go";
    });
  };
  await use(silent, { timeout: "0.3s" });
  await expect(whole()).rejects.toMatchObject({ code: "deadline_exceeded" });
  await expect.poll(() => state).toBe("let go");

  await use(silent);
  const hangUp = new AbortController();
  await openStream(QUESTION, hangUp.signal);
  await expect.poll(() => state).toBe("asked");
  hangUp.abort();
  await expect.poll(() => state).toBe("let go");
});

test("each user has a limit, and the audit log has the tokens but not the words", async () => {
  await use(saying("Hello"), { requestsPerMinute: 2 });
  const [ann, bob] = [await createUser(server), await createUser(server)];
  const outcomes = await Promise.allSettled([ann, ann, ann, bob].map(({ call }) => whole(QUESTION, call)));
  expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(["resource_exhausted"]);
  const { auditLogs } = await admin("AuditLogService/SearchAuditLogs", { parent: "workspaces/-", pageSize: 1000 });
  expect(
    JSON.parse(auditLogs.find(({ user, method }) => user === bob.name && method.endsWith("Chat")).response).usage
      .totalTokens,
  ).toBe(7);
  expect(JSON.stringify([auditLogs, server.output])).not.toMatch(/private question|Hello|sk-secre/);
});

test("the key is stored encrypted, never returned, and does not follow the endpoint to another host", async () => {
  await use(saying("Hello"));
  await setAi({ model: "other" }, "value.ai.model");
  expect((await whole()).content).toBe("Hello");
  const { value } = await (await createUser(server)).call("SettingService/GetSetting", { name: "settings/AI" });
  expect(value.ai).toMatchObject({ enabled: true, model: "other", endpoint: "" });
  expect(JSON.stringify([value, await server.database.sql("SELECT value FROM documents")])).not.toContain(KEY);
  await expect(setAi({ endpoint: "https://other.example/v1" }, "value.ai.endpoint")).rejects.toEqual(
    refusal("invalid_argument", /apiKey again/),
  );
});

test.each([
  [{ role: role("TOOL"), toolCallId: "x", content: "" }, /no tool call "x"/],
  [{ role: role("ASSISTANT"), toolCalls: [{ id: "x", name: "weather" }] }, /has no result/],
  [
    { role: role("ASSISTANT"), toolCalls: [{ id: "x", name: "weather", arguments: "{" }] },
    /arguments: this must be a JSON object/,
  ],
])("a conversation that no provider would take is refused by name: case %#", async (message, words) => {
  await use(saying("Hello"));
  await expect(whole([...QUESTION, message])).rejects.toEqual(refusal("invalid_argument", words));
});
