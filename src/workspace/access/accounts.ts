import type { Context } from "../../context.ts";
import { present } from "../../lib/collections.ts";
import { created, found, hasCode, invalid } from "../../lib/errors.ts";
import { names, projectName, userName, WORKSPACE } from "../../names.ts";
import { type Account, findAccount, hasAccounts, insertAccount, updateAccount } from "../../store/accounts.ts";
import { resourcesWithMember, writeIamPolicy } from "../../store/iam-policies.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, hasPermission, memberOf, requirePermission } from "./caller.ts";
import { lockPolicy, requireAnAdmin } from "./iam.ts";
import { login } from "./login.ts";
import { hashPassword, newServiceKey } from "./passwords.ts";
import { WORKSPACE_ADMIN } from "./roles.ts";

// Bytebase's, so that pipelines keep their account names. No mail is ever sent there.
const SERVICE_DOMAIN = "service.bytebase.com";

export interface NewUser {
  email: string;
  title: string;
  password: string;
}

export async function createUser(store: Store, user: NewUser): Promise<Account> {
  const email = user.email.toLowerCase();
  if (!/^[^\s@/%,]+@[^\s@/%,]+$/.test(email)) throw invalid("The user's email is not an email address. Correct it.");
  if (email.endsWith(SERVICE_DOMAIN))
    throw invalid(`Addresses at ${SERVICE_DOMAIN} are for service accounts. Use another.`);
  const passwordHash = await hashPassword(user.password);
  const account = await insertAccount(store, { email, kind: "user", title: user.title || email, passwordHash });
  return created(account, userName(email));
}

/** Does nothing once the workspace has an account. Says whether it made one. */
export function createFirstAdmin(store: Store, admin: Omit<NewUser, "title">): Promise<boolean> {
  return store.transaction(async (transaction) => {
    await lockPolicy(transaction, WORKSPACE);
    if (await hasAccounts(transaction)) return false;
    const account = await createUser(transaction, { ...admin, title: "Admin" });
    await writeIamPolicy(transaction, WORKSPACE, [{ role: WORKSPACE_ADMIN, members: [memberOf(account)] }]);
    return true;
  });
}

export async function getAccount(store: Store, kind: Account["kind"], name: string): Promise<Account> {
  const account = await findAccount(store, names[kind].parse(name).email);
  return found(account?.kind === kind ? account : undefined, name);
}

/** A stolen token must not be enough to take an account over, so all but an admin give the current password. */
export async function editUser(
  context: Context & { caller: Caller; address: string },
  account: Account,
  { title, password, currentPassword }: { title?: string; password?: string; currentPassword: string },
): Promise<Account> {
  const passwordHash = password === undefined ? undefined : await hashPassword(password);
  if (passwordHash && !hasPermission(context.caller, "bb.users.update", {})) {
    await requireCurrentPassword(context, account, currentPassword);
  }
  return present(await updateAccount(context.store, account.id, { title, passwordHash }));
}

/** It goes through `login`, so that wrong guesses count towards the same limits. */
async function requireCurrentPassword(
  context: Context & { address: string },
  { email }: Account,
  password: string,
): Promise<void> {
  try {
    await login(context, { email, password, address: context.address });
  } catch (error) {
    if (hasCode(error, "unauthenticated")) throw invalid("currentPassword: give the account's current password.");
    throw error;
  }
}

export function setAccountDeleted(store: Store, account: Account, deleted: boolean): Promise<Account> {
  return store.transaction(async (transaction) => {
    await lockPolicy(transaction, WORKSPACE);
    const updated = present(await updateAccount(transaction, account.id, { deleted }));
    await requireAnAdmin(transaction);
    return updated;
  });
}

export interface AccountWithKey {
  account: Account;
  /** Shown once: only its hash is stored. */
  key: string;
}

export async function createServiceAccount(
  store: Store,
  caller: Caller,
  { id, title, projectId }: { id: string; title: string; projectId: string | undefined },
): Promise<AccountWithKey> {
  const email = projectId ? `${id}@${projectId}.${SERVICE_DOMAIN}` : `${id}@${SERVICE_DOMAIN}`;
  const identity = { email, kind: "serviceAccount", projectId: projectId ?? null } as const;
  await requireControlOf(store, caller, identity);
  const { key, hash } = await newServiceKey();
  const account = await insertAccount(store, { ...identity, title: title || id, passwordHash: hash });
  return { account: created(account, names.serviceAccount.format({ email })), key };
}

export async function rotateServiceKey(store: Store, caller: Caller, account: Account): Promise<AccountWithKey> {
  await requireControlOf(store, caller, account);
  const { key, hash } = await newServiceKey();
  return { account: present(await updateAccount(store, account.id, { passwordHash: hash })), key };
}

/** Whoever gets a key gets the account's roles, so they must already be able to grant them all. */
export async function requireControlOf(
  store: Store,
  caller: Caller,
  account: Pick<Account, "kind" | "email" | "projectId">,
): Promise<void> {
  const home = account.projectId ? projectName(account.projectId) : WORKSPACE;
  const bound = await resourcesWithMember(store, memberOf(account));
  for (const resource of new Set([home, ...bound])) {
    const project = names.project.within(resource);
    if (project) requirePermission(caller, "bb.projects.setIamPolicy", project, resource);
    else requirePermission(caller, "bb.workspaces.setIamPolicy", {}, resource);
  }
}
