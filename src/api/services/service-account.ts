import { z } from "zod";
import { present } from "../../lib/collections.ts";
import { names, WORKSPACE } from "../../names.ts";
import { type Account, listAccounts, updateAccount } from "../../store/accounts.ts";
import {
  createServiceAccount,
  getAccount,
  requireControlOf,
  rotateServiceKey,
  setAccountDeleted,
} from "../../workspace/access/accounts.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import {
  chosenId,
  Empty,
  flag,
  nameInput,
  nameOf,
  paging,
  State,
  Timestamp,
  text,
  toState,
  updateMask,
} from "../protocol/fields.ts";
import { byName, byParent, type Call, operation } from "../protocol/operation.ts";

const ServiceAccount = z
  .object({
    name: z.string(),
    email: z.string(),
    title: z.string(),
    state: State,
    createTime: Timestamp,
    serviceKey: z.string().optional().describe("The password for Login. It is shown only when it is made."),
  })
  .meta({ id: "ServiceAccount" });

const toServiceAccount = (account: Account, serviceKey?: string): z.infer<typeof ServiceAccount> => ({
  name: names.serviceAccount.format(account),
  email: account.email,
  title: account.title,
  state: toState(account.deleted),
  createTime: account.createdAt.toISOString(),
  serviceKey,
});

const parentName = () => nameOf(names.project, names.workspace).default(WORKSPACE);

async function setDeleted(
  name: string,
  { store, caller }: Call,
  deleted: boolean,
): Promise<z.infer<typeof ServiceAccount>> {
  const account = await getAccount(store, "serviceAccount", name);
  // Restoring an account brings its old key back to life.
  if (!deleted) await requireControlOf(store, caller, account);
  return toServiceAccount(await setAccountDeleted(store, account, deleted));
}

export const ServiceAccountService = {
  CreateServiceAccount: operation({
    summary: "Adds an account for a machine, and returns its key. It has no role until a policy names it.",
    input: z.object({
      parent: parentName(),
      serviceAccountId: chosenId(),
      serviceAccount: z.object({ title: text() }).prefault({}),
    }),
    output: ServiceAccount,
    permission: "bb.serviceAccounts.update",
    writes: true,
    closedToAgents: true,
    resource: byParent,
    async handler({ parent, serviceAccountId: id, serviceAccount: { title } }, { store, caller }) {
      const projectId = names.project.within(parent)?.project;
      if (projectId) await getActiveProject(store, projectId);
      const { account, key } = await createServiceAccount(store, caller, { id, title, projectId });
      return toServiceAccount(account, key);
    },
  }),

  GetServiceAccount: operation({
    summary: "One service account.",
    input: nameInput(names.serviceAccount),
    output: ServiceAccount,
    permission: "bb.serviceAccounts.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toServiceAccount(await getAccount(store, "serviceAccount", name)),
  }),

  ListServiceAccounts: operation({
    summary: "The service accounts of a project or of the workspace.",
    input: z.object({ parent: parentName(), ...paging(), showDeleted: flag() }),
    output: z.object({ serviceAccounts: z.array(ServiceAccount), nextPageToken: z.string() }),
    permission: "bb.serviceAccounts.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const projectId = names.project.within(request.parent)?.project;
      const { rows, nextPageToken } = await listAccounts(store, { kind: "serviceAccount", projectId }, request);
      return { serviceAccounts: rows.map((account) => toServiceAccount(account)), nextPageToken };
    },
  }),

  UpdateServiceAccount: operation({
    summary: "Changes the title or, with serviceKey in the mask, replaces the key and ends its tokens.",
    input: z.object({
      serviceAccount: z.object({ name: nameOf(names.serviceAccount), title: text() }),
      updateMask: updateMask("title", "serviceKey"),
    }),
    output: ServiceAccount,
    permission: "bb.serviceAccounts.update",
    writes: true,
    closedToAgents: true,
    resource: ({ serviceAccount }) => serviceAccount.name,
    async handler({ serviceAccount: { name, title }, updateMask }, { store, caller }) {
      let account = await getAccount(store, "serviceAccount", name);
      if (updateMask.has("title")) account = present(await updateAccount(store, account.id, { title }));
      const key = updateMask.has("serviceKey") ? (await rotateServiceKey(store, caller, account)).key : undefined;
      return toServiceAccount(account, key);
    },
  }),

  DeleteServiceAccount: operation({
    summary: "Deactivates a service account and ends its tokens.",
    input: nameInput(names.serviceAccount),
    output: Empty,
    permission: "bb.serviceAccounts.update",
    writes: true,
    closedToAgents: true,
    resource: byName,
    async handler({ name }, call) {
      await setDeleted(name, call, true);
      return {};
    },
  }),

  UndeleteServiceAccount: operation({
    summary: "Activates a service account again.",
    input: nameInput(names.serviceAccount),
    output: ServiceAccount,
    permission: "bb.serviceAccounts.update",
    writes: true,
    closedToAgents: true,
    resource: byName,
    handler: ({ name }, call) => setDeleted(name, call, false),
  }),
};
