import { z } from "zod";
import { type AiSetting, type changeAiSetting, PROVIDERS } from "../../ai/setting.ts";
import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { CAPABILITIES } from "../../workspace/access/agents.ts";
import { camelCase, Duration, durationInput, flag, secret, text, toDuration } from "../protocol/fields.ts";

export const McpMessage = z.object({
  capability: z.enum(CAPABILITIES).default("READ_WRITE"),
  ignoreMaskingExemptions: flag().describe("An agent gets masked values even where its person is exempt."),
});

export const AiMessage = z.object({
  enabled: z.boolean(),
  provider: z.enum(PROVIDERS).optional(),
  endpoint: z.string().describe("Only for those who may set it."),
  model: z.string(),
  version: z.string(),
  timeout: Duration,
  requestsPerMinute: z.int(),
});

export const AiInput = z.object({
  enabled: flag(),
  provider: z.enum(PROVIDERS).optional(),
  endpoint: text(2000),
  apiKey: secret(4000).optional().describe("Never returned. If it is left out, the stored one stays."),
  model: text(),
  version: text(50)
    .refine((version) => /^[\w.-]*$/.test(version), "use letters, digits, . and -")
    .describe("Anthropic's or Azure's API version."),
  timeout: durationInput(100, 600_000).optional().describe("For one call. 120s at first."),
  requestsPerMinute: z.int().min(1).max(100_000).optional().describe("For each user. 60 at first."),
});

export const toAiMessage = (
  { sealedKey: _, endpoint, timeoutMs, ...setting }: AiSetting,
  { isAdmin }: { isAdmin: boolean },
): z.infer<typeof AiMessage> => ({
  ...setting,
  endpoint: isAdmin ? endpoint : "",
  timeout: toDuration(timeoutMs),
});

/** The fields that a mask such as `value.ai.model` names, or with no mask all of them. */
export function toAiChanges(given: z.output<typeof AiInput>, mask: string): Parameters<typeof changeAiSetting>[1] {
  const paths = mask.split(",").map((path) => camelCase(path.trim()).replace(/^value(\.ai)?\.?/, ""));
  const unknown = paths.find((path) => path && !Object.hasOwn(AiInput.shape, path));
  if (unknown !== undefined)
    throw invalid(
      `updateMask: ${quoted(unknown)} is no field of value.ai. Use ${Object.keys(AiInput.shape).join(", ")}.`,
    );
  const updatesAll = paths.includes("");
  const chosen = Object.entries(given).filter(([field]) => updatesAll || paths.includes(field));
  const { timeout: timeoutMs, ...changes } = Object.fromEntries(chosen) as Partial<typeof given>;
  return { ...changes, timeoutMs };
}
