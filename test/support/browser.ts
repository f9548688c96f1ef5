import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { world } from "./postgres.ts";
import { ADMIN } from "./server.ts";

// The browser is to talk to the server under test, and to nobody else.
const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

/** A `test` that has Chromium, or is skipped on a machine without it, and a way to open a page as a new visitor. */
export function withBrowser() {
  let browser;
  beforeAll(async () => {
    if (world.chromium)
      browser = await chromium.launch({ executablePath: world.chromium, args: [...QUIET, "--disable-gpu"] });
  });
  afterAll(() => browser?.close());

  async function visit(path, { server = world, as = ADMIN } = {}) {
    const context = await browser.newContext({ baseURL: server.url, viewport: { width: 1400, height: 900 } });
    context.setDefaultTimeout(30_000);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", ({ message }) => faults.push(message));
    page.on("request", (request) => {
      if (!request.url().replace("blob:", "").startsWith(server.url)) faults.push(request.url());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(path);
    if (as) await signIn(page, as);
    return page;
  }
  return { test: test.skipIf(!world.chromium), visit };
}

export async function signIn(page, { email, password }) {
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
}

/** Waits until what is in view has this text. */
export const shows = (locator, text) =>
  expect.poll(async () => (await locator.allInnerTexts()).join("\n")).toMatch(text);

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();

export async function downloaded(page, start) {
  const [file] = await Promise.all([page.waitForEvent("download"), start()]);
  return { name: file.suggestedFilename(), bytes: Buffer.concat(await (await file.createReadStream()).toArray()) };
}
