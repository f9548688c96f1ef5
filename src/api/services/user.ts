import { z } from "zod";
import { names, projectName, userName, WORKSPACE } from "../../names.ts";
import { type Account, listAccounts } from "../../store/accounts.ts";
import { createUser, editUser, getAccount, setAccountDeleted } from "../../workspace/access/accounts.ts";
import { requirePermission } from "../../workspace/access/caller.ts";
import {
  Empty,
  flag,
  nameInput,
  nameOf,
  paging,
  pickByMask,
  State,
  secret,
  Timestamp,
  text,
  toState,
  updateMask,
} from "../protocol/fields.ts";
import { byName, type Call, operation } from "../protocol/operation.ts";

export const User = z
  .object({
    name: z.string(),
    email: z.string(),
    title: z.string(),
    state: State,
    workspace: z.string(),
    createTime: Timestamp,
  })
  .meta({ id: "User" });

export const toUser = ({ email, title, deleted, createdAt }: Account): z.infer<typeof User> => ({
  name: userName(email),
  email,
  title,
  state: toState(deleted),
  workspace: WORKSPACE,
  createTime: createdAt.toISOString(),
});

const setDeleted = async (name: string, { store }: Call, deleted: boolean): Promise<z.infer<typeof User>> =>
  toUser(await setAccountDeleted(store, await getAccount(store, "user", name), deleted));

export const UserService = {
  CreateUser: operation({
    summary: "Adds a person, who has no role until a policy names them.",
    input: z.object({ user: z.object({ email: z.string().max(254), title: text(), password: secret() }) }),
    output: User,
    permission: "bb.users.update",
    writes: true,
    closedToAgents: true,
    resource: () => WORKSPACE,
    handler: async ({ user }, { store }) => toUser(await createUser(store, user)),
  }),

  GetCurrentUser: operation({
    summary: "The caller's own account and roles.",
    input: Empty,
    output: User.extend({
      roles: z.array(
        z.object({
          role: z.string(),
          resource: z.string().describe("A project, or the workspace."),
          condition: z.string(),
        }),
      ),
    }),
    permission: "signed-in",
    writes: false,
    resource: () => WORKSPACE,
    handler: (_, { caller: { account, grants } }) => ({
      ...toUser(account),
      roles: grants.map(({ role, project, condition = "" }) => ({
        role,
        condition,
        resource: project ? projectName(project) : WORKSPACE,
      })),
    }),
  }),

  GetUser: operation({
    summary: "One person.",
    input: nameInput(names.user),
    output: User,
    permission: "bb.users.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toUser(await getAccount(store, "user", name)),
  }),

  ListUsers: operation({
    summary: "The workspace's people. Filter on email and name.",
    input: z.object({ ...paging(), showDeleted: flag() }),
    output: z.object({ users: z.array(User), nextPageToken: z.string() }),
    permission: "bb.users.get",
    writes: false,
    resource: () => WORKSPACE,
    async handler(request, { store }) {
      const { rows, nextPageToken } = await listAccounts(store, { kind: "user" }, request);
      return { users: rows.map(toUser), nextPageToken };
    },
  }),

  UpdateUser: operation({
    summary: "Changes a title or a password: one's own, given the current password, or anyone's with bb.users.update.",
    input: z.object({
      user: z.object({ name: nameOf(names.user), title: text(), password: secret().default("") }),
      updateMask: updateMask("title", "password"),
      currentPassword: secret().default(""),
    }),
    output: User,
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: ({ user }) => user.name,
    async handler({ user, updateMask, currentPassword }, call) {
      if (user.name !== call.caller.name) requirePermission(call.caller, "bb.users.update", {}, user.name);
      const account = await getAccount(call.store, "user", user.name);
      return toUser(await editUser(call, account, { ...pickByMask(user, updateMask), currentPassword }));
    },
  }),

  DeleteUser: operation({
    summary: "Deactivates a person and ends their tokens.",
    input: nameInput(names.user),
    output: Empty,
    permission: "bb.users.update",
    writes: true,
    closedToAgents: true,
    resource: byName,
    async handler({ name }, call) {
      await setDeleted(name, call, true);
      return {};
    },
  }),

  UndeleteUser: operation({
    summary: "Activates a person again.",
    input: nameInput(names.user),
    output: User,
    permission: "bb.users.update",
    writes: true,
    closedToAgents: true,
    resource: byName,
    handler: ({ name }, call) => setDeleted(name, call, false),
  }),
};
