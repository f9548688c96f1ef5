import type { Context } from "../context.ts";
import { invalid, notReady } from "../lib/errors.ts";
import { type DocumentName, editDocument, readDocument } from "../store/documents.ts";
import { seal, unseal } from "../workspace/access/keys.ts";

export const PROVIDERS = ["OPEN_AI", "AZURE_OPENAI", "CLAUDE", "GEMINI"] as const;

export interface AiSetting {
  enabled: boolean;
  provider?: (typeof PROVIDERS)[number];
  endpoint: string;
  model: string;
  /** Anthropic's API version, or Azure's. */
  version: string;
  sealedKey: string;
  timeoutMs: number;
  requestsPerMinute: number;
}

export type Provider = Required<Omit<AiSetting, "sealedKey" | "enabled">> & { apiKey: string };

export const AI_SETTING: DocumentName<AiSetting> = "settings/AI";

export const NO_PROVIDER: AiSetting = {
  enabled: false,
  endpoint: "",
  model: "",
  version: "",
  sealedKey: "",
  timeoutMs: 120_000,
  requestsPerMinute: 60,
};

function checkSetting({ enabled, provider, endpoint, model, sealedKey }: AiSetting): void {
  const url = URL.parse(endpoint);
  if (endpoint && (!url || !/^https?:$/.test(url.protocol) || url.username || url.password))
    throw invalid("value.ai.endpoint: give an http or https URL, with no credentials in it.");
  const missing = Object.entries({ provider, endpoint, model, apiKey: sealedKey })
    .filter(([, value]) => !value)
    .map(([field]) => field);
  if (enabled && missing.length > 0) throw invalid(`value.ai: to be enabled, it also needs ${missing.join(", ")}.`);
}

/** Fields that are left out keep their value, and so does the key if an empty one is given. */
export async function changeAiSetting(
  { store, platform }: Context,
  { apiKey, ...changes }: Partial<Omit<AiSetting, "sealedKey">> & { apiKey?: string },
  { validateOnly }: { validateOnly: boolean },
): Promise<AiSetting> {
  const key = apiKey?.trim();
  if (key && !/^[!-~]+$/.test(key))
    throw invalid("value.ai.apiKey: it has a space or a character that no key has. Copy it again.");
  const sealedKey = key ? await seal(platform.secret, AI_SETTING, key) : undefined;
  function edit(before = NO_PROVIDER): AiSetting {
    const given = Object.entries({ ...changes, sealedKey }).filter(([, value]) => value !== undefined);
    const after: AiSetting = { ...before, ...Object.fromEntries(given) };
    const changesHost = URL.parse(after.endpoint)?.origin !== URL.parse(before.endpoint)?.origin;
    // Otherwise an edit could send the stored key to a server of the editor's choice.
    if (changesHost && !sealedKey && before.sealedKey) {
      if (after.endpoint)
        throw invalid("value.ai: the endpoint gets a new host, so give apiKey again in the same call.");
      after.sealedKey = "";
    }
    checkSetting(after);
    return after;
  }
  return validateOnly ? edit(await readDocument(store, AI_SETTING)) : editDocument(store, AI_SETTING, edit);
}

export async function readProvider({ store, platform }: Context): Promise<Provider> {
  const { enabled, provider, sealedKey, ...setting } = (await readDocument(store, AI_SETTING)) ?? NO_PROVIDER;
  if (!enabled || !provider)
    throw notReady(
      "No model provider is enabled. An admin can set one in settings/AI, with SettingService/UpdateSetting.",
    );
  return { ...setting, provider, apiKey: await unseal(platform.secret, AI_SETTING, sealedKey) };
}
