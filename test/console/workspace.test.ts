import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { createClient } from "../../src/api/client.ts";
import { press, shows, withBrowser } from "../support/browser.ts";
import { createDatabase, uniqueId, world } from "../support/postgres.ts";
import { privateServer } from "../support/private-server.ts";
import { createProject, refusal } from "../support/project.ts";
import { addWebhook } from "../support/receiver.ts";
import { ADMIN, POSTGRES_PASSWORD } from "../support/server.ts";

const { test, visit } = withBrowser();

test("an empty workspace is set up from the console alone", async () => {
  const server = await privateServer();
  const database = await createDatabase(world.ports.oldest);
  const page = await visit("/", { server });
  const [main, dialog] = [page.getByRole("main"), page.getByRole("dialog")];
  const go = (title) => page.getByRole("navigation", { name: "Workspace" }).getByRole("link", { name: title }).click();
  async function send(button, fields) {
    await press(page, button);
    for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label, { exact: true }).fill(value);
    await dialog.locator("[type=submit]").click();
  }

  await send("New project", { Title: "Shop", ID: "shop" });
  await shows(main, "No rollouts yet");

  await go("Instances");
  const url = (password) => `postgres://postgres:${password}@127.0.0.1:${database.port}/postgres`;
  await send("Add instance", { Title: "Main", ID: "main", "Connection URL": url("wrong") });
  await shows(dialog.getByRole("alert"), "password authentication failed");
  await dialog.getByLabel("Connection URL").fill(url(POSTGRES_PASSWORD));
  await page.keyboard.press("Enter");
  await page.getByLabel("Filter databases").fill(database.id);
  await press(page.getByRole("row", { name: database.id }), "Move");
  await dialog.getByLabel("Project").selectOption("Shop");
  await press(dialog, "Move");
  await shows(page.getByRole("row", { name: database.id }), "shop");

  await go("Members");
  const email = `${uniqueId()}@example.com`;
  await send("Add a person", { Email: email, "First password": "a-first-password-1" });
  await shows(page.getByRole("table", { name: "People" }), email);
  await send("Grant a role", { Email: email, Until: "2099-01-01" });
  await shows(page.getByRole("table", { name: "Roles" }), new RegExp(`${email}.*2099-01`, "s"));

  await go("Tokens");
  await send("New token", { Title: "My editor" });
  const agent = createClient({ url: server.url, token: await dialog.locator(".secret").innerText() });
  expect(await agent("ProjectService/GetProject", { name: "projects/shop" })).toMatchObject({ title: "Shop" });
  await press(dialog, "Done");
  await send("Revoke", {});
  await shows(main, "No agent has access");
  await expect(agent("ProjectService/ListProjects", {})).rejects.toEqual(refusal("unauthenticated", /./));

  await send("Change password", { "Present password": ADMIN.password, "New password": "a-second-password-2" });
  await shows(page.locator(".toasts"), "Your password is changed.");

  await go("Audit log");
  await page.getByLabel("Filter entries").fill("Token");
  await expect
    .poll(() => page.locator("summary").allInnerTexts())
    .toEqual([expect.stringMatching(/^DeleteToken/), expect.stringMatching(/^CreateToken/)]);
});

test("a webhook is added, tried and removed on its project's page", async () => {
  const project = await createProject();
  const { receiver, requests } = await addWebhook(project, { statuses: [500] });
  const page = await visit(`/${project.name}/settings`);
  const [dialog, row] = [page.getByRole("dialog"), page.getByRole("row", { name: "Chat" })];

  await press(page, "Add a webhook");
  await dialog.getByLabel("Title").fill("Chat");
  await dialog.getByLabel("URL").fill(receiver);
  await page.keyboard.press("Enter");
  const signer = new Webhook(await dialog.locator(".secret").innerText());
  await press(dialog, "Done");

  await press(row, "Send");
  await shows(page.locator(".toasts"), "500");
  await press(row, "Send");
  await shows(page.locator(".toasts"), "The test message was delivered.");
  expect(requests.map(({ body, headers }) => signer.verify(body, headers))).toHaveLength(2);
  expect(await page.content()).not.toContain("path-secret");

  await press(row, "Remove");
  await press(dialog, "Remove");
  await row.waitFor({ state: "detached" });
});
