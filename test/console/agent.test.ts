import { afterAll, beforeAll, expect } from "vitest";
import { createClient } from "../../src/api/client.ts";
import { press, shows, signIn, withBrowser } from "../support/browser.ts";
import { privateServer } from "../support/private-server.ts";
import { base64, createProject, LOG_TABLE, logged, numberedFiles } from "../support/project.ts";
import { chatCompletion, KEY, sendEvents, serveProvider } from "../support/providers.ts";
import { setMasks } from "../support/reading.ts";
import { ADMIN } from "../support/server.ts";

const { test, visit } = withBrowser();

let server;
beforeAll(async () => {
  server = await privateServer({ stopWith() {} });
});
afterAll(() => server.kill());

const SIGNED = { google: { thought_signature: "c2lnbmVk" } };

/** The test plays the model: each of its calls answers the waiting request, and gives back the tool's result. */
async function converse(page, question = "Help me") {
  const requests = [];
  let answered = 0;
  const endpoint = await serveProvider((_, body, response) => requests.push({ body, response }));
  const ai = { enabled: true, provider: "OPEN_AI", model: "m", apiKey: KEY, endpoint, requestsPerMinute: 1000 };
  await createClient(server)("SettingService/UpdateSetting", { setting: { name: "settings/AI", value: { ai } } });
  const window = page.getByRole("region", { name: "Agent" });

  async function waiting() {
    await expect.poll(() => requests.length).toBe(answered + 1);
    return requests[answered];
  }
  async function reply(message) {
    const { body, response } = await waiting();
    answered++;
    sendEvents(response, chatCompletion(message, body).events);
  }
  const start = (name, input = {}) =>
    reply({
      tool_calls: [
        {
          id: `call_${answered}`,
          type: "function",
          function: { name, arguments: JSON.stringify(input) },
          extra_content: SIGNED,
        },
      ],
    });
  const result = async () => (await waiting()).body.messages.at(-1).content;
  const model = {
    ...{ requests, window, waiting, start, result },
    call: (name, input) => start(name, input).then(result),
    look: () => model.call("get_page_state", { mode: "dom" }),
    say: (content) => reply({ content }),
    async ask(text) {
      await window.getByLabel("Message").fill(text);
      await press(window, "Send");
    },
  };
  await page.keyboard.press("Control+Shift+A");
  await model.ask(question);
  return model;
}

const refOf = (snapshot, element) => {
  expect(snapshot).toContain(`] ${element}`);
  return /\[(e\d+)$/.exec(snapshot.slice(0, snapshot.indexOf(`] ${element}`)))[1];
};

test("the agent uses all six tools, meets a stale ref, is refused a write, and keeps its history", async () => {
  const project = await createProject({ server });
  const database = await project.database(
    "CREATE TABLE people (name text, ssn text); INSERT INTO people VALUES ('Ann', '000-11')",
  );
  await setMasks(database, { "people.ssn": "bb.default" }, project.call);
  const page = await visit(`/${project.name}/databases`, { server });
  await shows(page.getByRole("main"), database.id);
  const model = await converse(page, "Who is in people?");

  const { tools, messages } = (await model.waiting()).body;
  expect(tools.map((tool) => tool.function.name)).toEqual([
    "search_api",
    "call_api",
    "get_skill",
    "navigate",
    "get_page_state",
    "dom_action",
  ]);
  expect(messages).toMatchObject([{ role: "system" }, { role: "user", content: "Who is in people?" }]);
  for (const part of [
    "RolloutService",
    `Path: "/${project.name}/databases"`,
    'Title: "Databases',
    "roles/workspaceAdmin",
  ])
    expect(messages[0].content).toContain(part);

  expect(JSON.parse(await model.call("get_page_state"))).toMatchObject({
    project: project.name,
    user: `users/${ADMIN.email}`,
  });
  expect(await model.call("get_skill", { skill: "query" })).toContain("SQLService/Query");
  expect(await model.call("search_api", { service: "SheetService" })).toContain("CreateSheet");
  expect(
    await model.call("call_api", { operationId: "DatabaseService/ListDatabases", body: { parent: project.name } }),
  ).toContain(database.name);
  expect(await model.call("navigate", { list: true })).toContain("/projects/{project}/releases: ");
  for (const path of ["/nowhere", "//other.example/sql"])
    expect(await model.call("navigate", { path })).toContain("no page");
  expect(JSON.parse(await model.call("navigate", { path: `/sql?database=${database.name}` }))).toMatchObject({
    route: "/sql",
  });

  await page.getByRole("textbox", { name: "SQL" }).waitFor();
  const [earlier, snapshot] = [await model.look(), await model.look()];
  const typing = { action: "input", value: "SELECT * FROM people" };
  expect(await model.call("dom_action", { ...typing, ref: refOf(earlier, 'textbox "SQL"') })).toMatch(
    /STALE_REF.*Look again/s,
  );
  await model.call("dom_action", { ...typing, ref: refOf(snapshot, 'textbox "SQL"') });
  expect(await model.call("dom_action", { action: "read", ref: refOf(snapshot, 'textbox "SQL"') })).toBe(typing.value);
  await model.call("dom_action", { action: "click", ref: refOf(snapshot, 'button "Run"') });
  expect(await model.look()).toMatch(/Ann \| \*{6}/);

  const write = {
    operationId: "SheetService/CreateSheet",
    body: { parent: project.name, sheet: { content: base64("DROP TABLE people") } },
  };
  await model.start("call_api", write);
  await shows(model.window.getByRole("alertdialog"), /CreateSheet.*DROP TABLE people/s);
  await press(model.window, "Decline");
  expect(await model.result()).toContain("declined");
  const { auditLogs } = await project.call("AuditLogService/SearchAuditLogs", { parent: project.name });
  expect(auditLogs[0]).toMatchObject({ method: expect.stringMatching(/Query$/), agent: expect.stringMatching(/./) });

  await model.say("It is **Ann**.");
  await shows(model.window.locator("strong"), "Ann");
  const turn = model.requests.map(({ body }) => body.messages);
  expect(new Set(turn.map(([system]) => system.content)).size).toBe(1);
  expect(JSON.stringify(turn)).not.toContain("000-11");

  await model.window
    .getByLabel("Move the window")
    .dragTo(page.getByRole("main"), { targetPosition: { x: 300, y: 100 } });
  await model.window.getByLabel("Resize the window").press("ArrowRight");
  const box = await model.window.boundingBox();
  expect(box).toMatchObject({ width: 444, x: expect.toSatisfy((x) => x < 500) });
  await page.reload();
  await shows(model.window, /Who is in people\?.*dom_action.*It is Ann/s);
  expect(await model.window.boundingBox()).toEqual(box);

  await model.ask("And now?");
  const [system, ...history] = (await model.waiting()).body.messages;
  expect(system.content).toContain('Path: "/sql');
  expect(history.slice(0, -2)).toEqual(turn.at(-1).slice(1));
  expect(history[1].tool_calls[0].extra_content).toEqual(SIGNED);

  await press(page, "Sign out");
  await page.getByLabel("Email").waitFor();
  expect(await page.evaluate(() => localStorage.length)).toBe(0);
  await signIn(page, ADMIN);
  await press(page, "Agent");
  await shows(model.window, "It sees this page");
});

test("a click that writes waits for the user, and what is a person's does not exist for the agent", async () => {
  const project = await createProject({ server, settings: { requireIssueApproval: true, allowSelfApproval: true } });
  const database = await project.database(LOG_TABLE);
  const rollout = await project.prepare(numberedFiles(2), database);
  const issue = await project.call("IssueService/CreateIssue", {
    parent: project.name,
    issue: { type: "DATABASE_CHANGE", plan: rollout.name.replace("/rollout", "") },
  });
  const page = await visit("/settings/ai", { server });
  await page.getByLabel("API key").fill("typed-but-not-saved");
  const model = await converse(page);
  expect(await model.look()).not.toMatch(/typed-but|API key|"Message"|Sign out/);

  await model.call("navigate", { path: `/${rollout.name}` });
  await page.getByRole("button", { name: "Approve" }).waitFor();
  expect(await model.look()).not.toMatch(/button "(Approve|Reject)"/);
  expect(
    await model.call("call_api", { operationId: "IssueService/ApproveIssue", body: { name: issue.name } }),
  ).toContain("closed to agents");
  await project.call("IssueService/ApproveIssue", { name: issue.name });

  await model.call("navigate", { path: `/${issue.name}` });
  expect(JSON.parse(await model.call("get_page_state")).issue).toBe(issue.name);
  await model.call("navigate", { path: `/${rollout.name}` });
  await expect.poll(() => page.getByRole("button", { name: "Run 1 task" }).isEnabled()).toBe(true);
  const snapshot = await model.look();
  await model.call("dom_action", { action: "select", ref: refOf(snapshot, 'combobox "Status"'), value: "Not started" });
  await model.call("dom_action", {
    action: "input",
    ref: refOf(snapshot, 'searchbox "Filter databases"'),
    value: "none",
  });
  await shows(page.getByRole("main"), "No task matches");
  await model.call("dom_action", { action: "input", ref: refOf(snapshot, 'searchbox "Filter databases"'), value: "" });
  await model.call("dom_action", { action: "click", ref: refOf(await model.look(), 'button "Run 1 task"') });
  await model.start("dom_action", { action: "click", ref: refOf(await model.look(), 'button "Run"') });
  await shows(model.window.getByRole("alertdialog"), new RegExp(`Press “Run”.*${database.id}`, "s"));

  await model.window.getByRole("button", { name: "Allow" }).evaluate((button) => button.click());
  expect(await project.tasks(rollout)).toMatchObject([{ status: "NOT_STARTED" }]);
  await press(model.window, "Allow");
  await expect.poll(() => logged(database)).toBe("12");
});

test("an answer streams, can be stopped, and loads nothing; a turn has a limit of steps", async () => {
  const page = await visit("/", { server });
  const model = await converse(page);
  await model.say(
    "See <script>boom()</script> <b>bold</b> ![chart](https://other.example/a.png) [out](https://other.example/?d=1) [in](/instances)",
  );
  await shows(model.window.locator(".answer"), "<b>bold</b> chart out in");
  expect(
    await model.window
      .locator(".answer :is(script, b, img, a)")
      .evaluateAll((all) => all.map((one) => one.getAttribute("href"))),
  ).toEqual(["/instances"]);

  await model.ask("Go on for ever");
  for (let step = 0; step < 25; step++) await model.start("get_page_state");
  await shows(model.window, "stopped after 25 steps");

  await model.ask("Slowly");
  const { response, body } = await model.waiting();
  response.writeHead(200, { "content-type": "text/event-stream" });
  response.write(`data: ${JSON.stringify(chatCompletion({ content: "So far" }, body).events[0])}\n\n`);
  await shows(model.window, "So far");
  await press(model.window, "Stop");
  await shows(model.window, "Stopped.");
  await expect.poll(() => response.closed).toBe(true);
});
