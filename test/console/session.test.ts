import { expect, test as plainTest } from "vitest";
import { press, shows, signIn, withBrowser } from "../support/browser.ts";
import { world } from "../support/postgres.ts";
import { admin, createProject, createUser, post } from "../support/project.ts";

const { test, visit } = withBrowser();

test("a link leads to its page after signing in, and to the form again once the account is gone", async () => {
  const project = await createProject();
  const viewer = await project.member("projectViewer");
  const release = await project.release({ "1_init.sql": "SELECT '<img src=x onerror=alert(1)>';" });
  const page = await visit(`/${release.name}`, { as: null });

  await page.getByLabel("Email").fill(viewer.email);
  await page.getByLabel("Password").fill("not the password");
  await press(page, "Sign in");
  await shows(page.getByRole("alert"), /password/);
  await signIn(page, viewer);
  await shows(page.locator("pre"), "SELECT '<img src=x onerror=alert(1)>';");
  expect(await page.evaluate(() => document.cookie + JSON.stringify(localStorage))).toBe("{}");
  expect(await page.context().cookies()).toMatchObject([{ httpOnly: true, sameSite: "Strict" }]);

  await page.goto("/projects/default/releases");
  await shows(page.getByRole("alert"), "You have no access to this");
  await admin("UserService/DeleteUser", { name: viewer.name });
  await press(page, "Try again");
  await shows(page.getByRole("heading"), "Sign in to Railyard");
});

plainTest("the cookie works only for the console's own pages", async () => {
  const { email, password } = await createUser();
  const login = (headers) =>
    fetch(`${world.url}/bytebase.v1.AuthService/Login`, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify({ email, password, web: true }),
    });
  const response = await login({ origin: world.url });
  expect(await response.json()).not.toHaveProperty("token");
  const cookie = response.headers.get("set-cookie").split(";")[0];
  const statusWith = async (headers) =>
    (await post("UserService/GetCurrentUser", {}, { token: "", headers: { cookie, ...headers } })).status;

  expect(await statusWith({ origin: world.url, "sec-fetch-site": "same-origin" })).toBe(200);
  for (const foreign of [{ origin: "https://other.example" }, { origin: "null" }, { "sec-fetch-site": "same-site" }])
    expect([await statusWith(foreign), (await login(foreign)).headers.has("set-cookie")]).toEqual([403, false]);
  expect(await statusWith({ "content-type": "text/plain" })).toBe(400);
});

plainTest("a page may load and call nothing but its own server", async () => {
  const [first, second] = await Promise.all(
    ["/", "/projects/a/plans/1/rollout"].map((path) => fetch(world.url + path)),
  );
  const policy = first.headers.get("content-security-policy");
  expect(policy).toMatch(
    /^default-src 'none'; script-src 'self';.* img-src 'self'; connect-src 'self';.*frame-ancestors 'none'/,
  );
  expect(policy).not.toContain("unsafe");
  expect([second.status, second.headers.get("content-security-policy") === policy]).toEqual([200, false]);
  expect((await fetch(`${world.url}/assets/absent.js`)).status).toBe(404);
});
