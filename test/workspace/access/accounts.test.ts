import { SignJWT } from "jose";
import { expect, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { deriveKeys } from "../../../src/workspace/access/keys.ts";
import { metadata } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { admin, createProject, createUser, numberedFiles, post, refusal } from "../../support/project.ts";
import { ADMIN, SECRET } from "../../support/server.ts";

const login = (credentials, address = "") =>
  post("AuthService/Login", credentials, { token: "", headers: address ? { "cf-connecting-ip": address } : {} });
const whoAmI = async (token) => (await post("UserService/GetCurrentUser", {}, { token })).status;

test("a wrong password and an unknown account get the same answer; case in the email does not matter", async () => {
  const { email, password } = await createUser();
  expect(await login({ email, password: "wrong" })).toEqual(await login({ email: `no${email}`, password }));
  expect(await login({ email: email.toUpperCase(), password })).toMatchObject({
    status: 200,
    body: { user: { email } },
  });
});

test("failed logins are limited, also when sent at once, without locking the owner out elsewhere", async () => {
  const { email, password } = await createUser();
  const guesses = await Promise.all(Array.from({ length: 14 }, () => login({ email, password: "guess" }, "127.0.0.2")));
  expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), ...Array(4).fill(429)]);
  expect([
    (await login({ email, password }, "127.0.0.2")).status,
    (await login({ email, password }, "127.0.0.3")).status,
  ]).toEqual([429, 200]);
  await metadata("UPDATE login_failures SET created_at = now() - interval '11 minutes' WHERE address = '127.0.0.2'");
  expect((await login({ email, password }, "127.0.0.2")).status).toBe(200);
});

test("a new password needs the old one, and ends the tokens; so does deactivation", async () => {
  const user = await createUser();
  const change = (currentPassword) =>
    user.call("UserService/UpdateUser", {
      user: { name: user.name, password: "a new password" },
      updateMask: "password",
      currentPassword,
    });
  await expect(change("")).rejects.toEqual(refusal("invalid_argument", /currentPassword/));
  await change(user.password);
  const renewed = { email: user.email, password: "a new password" };
  const { token } = (await login(renewed)).body;
  expect([await whoAmI(user.token), await whoAmI(token)]).toEqual([401, 200]);
  await admin("UserService/DeleteUser", user);
  expect([await whoAmI(token), (await login(renewed)).status]).toEqual([401, 401]);
  await admin("UserService/UndeleteUser", user);
  expect([await whoAmI(token), (await login(renewed)).status]).toEqual([401, 200]);
});

test("an expired token is refused", async () => {
  const [[id]] = await metadata(`SELECT id FROM accounts WHERE email = '${ADMIN.email}'`);
  const expiring = async (time) =>
    new SignJWT({ generation: 0 })
      .setProtectedHeader({ alg: "HS256" })
      .setSubject(id)
      .setAudience("railyard.api")
      .setExpirationTime(time)
      .sign((await deriveKeys(SECRET)).signing);
  expect([await whoAmI(await expiring("1 minute")), await whoAmI(await expiring("1 minute ago"))]).toEqual([200, 401]);
});

test("a service key is shown once, and replacing it ends the old one", async () => {
  const project = await createProject();
  const account = await admin("ServiceAccountService/CreateServiceAccount", {
    parent: project.name,
    serviceAccountId: "ci",
  });
  const { token } = (await login({ email: account.email, password: account.serviceKey })).body;
  expect([await whoAmI(token), (await admin("ServiceAccountService/GetServiceAccount", account)).serviceKey]).toEqual([
    200,
    undefined,
  ]);
  await admin("ServiceAccountService/UpdateServiceAccount", { serviceAccount: account, updateMask: "serviceKey" });
  expect([await whoAmI(token), (await login({ email: account.email, password: account.serviceKey })).status]).toEqual([
    401, 401,
  ]);
});

test("the audit log has changes, refusals and logins, each where it belongs", async () => {
  const project = await createProject();
  const viewer = await project.member("projectViewer");
  const release = await project.release(numberedFiles(1));
  await viewer.call("ReleaseService/GetRelease", release);
  await viewer.call("ReleaseService/DeleteRelease", release).catch(() => {});
  const search = async (parent, filter) =>
    (await admin("AuditLogService/SearchAuditLogs", { parent, filter })).auditLogs;
  expect(
    await search(project.name, 'method.contains("Release") && create_time >= "2020-01-01T00:00:00Z"'),
  ).toMatchObject([
    {
      user: viewer.name,
      method: "/bytebase.v1.ReleaseService/DeleteRelease",
      resource: release.name,
      severity: "WARNING",
      status: { code: 7 },
    },
    {
      user: `users/${ADMIN.email}`,
      severity: "INFO",
      response: JSON.stringify({ name: release.name }),
      request: expect.not.stringContaining("statement"),
    },
  ]);
  expect(await search("workspaces/-", `user == "${viewer.name}" && severity == "INFO"`)).toMatchObject([
    { method: "/bytebase.v1.AuthService/Login", request: "{}" },
  ]);
});

test("the workspace keeps an admin, and its roles reach every project", async () => {
  const server = await privateServer();
  const call = createClient(server);
  const [project, dba, viewer] = [await createProject({ server }), await createUser(server), await createUser(server)];
  const set = (bindings) => call("WorkspaceService/SetIamPolicy", { resource: "workspaces/-", policy: { bindings } });
  const [own] = (await call("WorkspaceService/GetIamPolicy", { resource: "workspaces/-" })).bindings;
  const lockedOut = refusal("failed_precondition", /Nobody could manage/);
  await expect(set([{ ...own, condition: { expression: "true" } }])).rejects.toEqual(lockedOut);
  await expect(call("UserService/DeleteUser", { name: `users/${ADMIN.email}` })).rejects.toEqual(lockedOut);

  await set([
    own,
    { role: "roles/workspaceDBA", members: [`user:${dba.email}`] },
    { role: "roles/projectOwner", members: [`user:${viewer.email}`] },
  ]);
  for (const user of [dba, viewer]) {
    expect(await user.call("ProjectService/GetProject", project)).toMatchObject({ name: project.name });
    await expect(
      user.call("WorkspaceService/SetIamPolicy", { resource: "workspaces/-", policy: {} }),
    ).rejects.toMatchObject({ code: "permission_denied" });
    await expect(
      user.call("ServiceAccountService/CreateServiceAccount", { serviceAccountId: "x" }),
    ).rejects.toMatchObject({ code: "permission_denied" });
  }
});
