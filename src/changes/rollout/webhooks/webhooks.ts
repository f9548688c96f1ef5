import type { Context } from "../../../context.ts";
import { randomBytes, toBase64 } from "../../../lib/bytes.ts";
import { found, invalid, notReady, RailyardError } from "../../../lib/errors.ts";
import { isPublicHostname } from "../../../lib/hosts.ts";
import { names, projectName } from "../../../names.ts";
import type { Store } from "../../../store/store.ts";
import { insertWebhook, type Webhook, webhooksOf } from "../../../store/webhooks.ts";
import { type Caller, hasPermission } from "../../../workspace/access/caller.ts";
import { seal, unseal } from "../../../workspace/access/keys.ts";
import { getActiveProject } from "../../../workspace/inventory/projects.ts";

const MAX_WEBHOOKS = 10;

export const webhookName = ({ projectId, id }: Webhook): string =>
  names.webhook.format({ project: projectId, webhook: id });

const ownerOf = (projectId: string): string => `a webhook of ${projectName(projectId)}`;

function checkedUrl(text: string, caller: Caller): URL {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw invalid("webhook.url: give an http or https URL, with no user or password in it.");
  // Whoever may register instances can already make the server connect anywhere.
  if (
    !(url.protocol === "https:" && isPublicHostname(url.hostname)) &&
    !hasPermission(caller, "bb.instances.update", {})
  )
    throw new RailyardError(
      "permission_denied",
      "webhook.url: only an admin or a DBA may choose one that is not https on a public name.",
    );
  return url;
}

export async function addWebhook(
  { store, platform, caller, origin }: Context & { caller: Caller; origin: string },
  projectId: string,
  { url: text, title, types }: Pick<Webhook, "title" | "types"> & { url: string },
): Promise<{ webhook: Webhook; secret: string }> {
  const url = checkedUrl(text, caller);
  await getActiveProject(store, projectId);
  if ((await webhooksOf(store, projectId)).length >= MAX_WEBHOOKS)
    throw notReady(`A project may have ${MAX_WEBHOOKS} webhooks. Remove one first.`);
  const secret = `whsec_${toBase64(randomBytes(32))}`;
  const sealed = (value: string): Promise<string> => seal(platform.secret, ownerOf(projectId), value);
  const webhook = await insertWebhook(store, {
    projectId,
    types,
    origin,
    title: title || url.host,
    host: url.host,
    sealedUrl: await sealed(url.href),
    sealedSecret: await sealed(secret),
  });
  return { webhook, secret };
}

export async function getWebhook(store: Store, name: string): Promise<Webhook> {
  const webhooks = await webhooksOf(store, names.webhook.parse(name).project);
  const webhook = webhooks.find((candidate) => webhookName(candidate) === name);
  return found(webhook, name);
}

export async function secretsOf(
  rootSecret: string,
  { projectId, sealedUrl, sealedSecret }: Webhook,
): Promise<{ url: string; secret: string }> {
  const open = (sealed: string): Promise<string> => unseal(rootSecret, ownerOf(projectId), sealed);
  return { url: await open(sealedUrl), secret: await open(sealedSecret) };
}
