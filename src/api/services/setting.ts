import { z } from "zod";
import { AI_SETTING, changeAiSetting, NO_PROVIDER } from "../../ai/setting.ts";
import { APPROVAL_RULES, checkApprovalRules } from "../../changes/approval/requirements.ts";
import { invalid } from "../../lib/errors.ts";
import { environmentName } from "../../names.ts";
import { SEMANTIC_TYPES } from "../../reads/masking/policy.ts";
import { editDocument, readDocument } from "../../store/documents.ts";
import { type Environment, listEnvironments } from "../../store/environments.ts";
import { MCP_SETTING, readMcpSetting } from "../../workspace/access/agents.ts";
import { hasPermission } from "../../workspace/access/caller.ts";
import { setEnvironments } from "../../workspace/inventory/environments.ts";
import { AiInput, AiMessage, McpMessage, toAiChanges, toAiMessage } from "../messages/agent-settings.ts";
import { SemanticTypes, toSemanticTypes } from "../messages/semantic-types.ts";
import { chosenId, Expr, flag, Labels, labels, text } from "../protocol/fields.ts";
import { byName, type Call, operation } from "../protocol/operation.ts";

const WorkspaceApproval = z.object({
  rules: z
    .array(
      z.object({
        source: z
          .literal("CHANGE_DATABASE", "only CHANGE_DATABASE has rules. A role is always granted by an owner")
          .default("CHANGE_DATABASE"),
        condition: Expr.optional().describe("On resource.environment_id, resource.project_id and risk.level."),
        template: z.object({
          title: text(),
          description: text(1000),
          flow: z.object({ roles: z.array(z.string().max(100)).max(10).default([]) }).prefault({}),
        }),
      }),
    )
    .max(200)
    .default([]),
});

const Value = z.object({
  environment: z
    .object({ environments: z.array(z.object({ name: z.string(), id: z.string(), title: z.string(), tags: Labels })) })
    .optional(),
  semanticType: SemanticTypes.optional(),
  workspaceApproval: WorkspaceApproval.optional(),
  mcp: McpMessage.optional(),
  ai: AiMessage.optional(),
});

const ValueInput = Value.extend({
  ai: AiInput.optional(),
  environment: z
    .object({
      environments: z
        .array(z.object({ id: chosenId(), title: text(), tags: labels() }))
        .min(1)
        .max(100),
    })
    .optional(),
});

type Value = z.infer<typeof Value>;

interface SettingHandler {
  read(call: Call): Promise<Value>;
  write(
    value: z.output<typeof ValueInput>,
    call: Call,
    options: { validateOnly: boolean; updateMask: string },
  ): Promise<Value>;
}

function requireValue<T>(value: T | undefined, field: keyof Value): T {
  if (value === undefined) throw invalid(`setting.value.${field}: this is required.`);
  return value;
}

const toEnvironments = (environments: Environment[]): Value => ({
  environment: {
    environments: environments.map(({ id, title, tags }) => ({ name: environmentName(id), id, title, tags })),
  },
});

const SETTINGS = {
  "settings/ENVIRONMENT": {
    read: async ({ store }) => toEnvironments(await listEnvironments(store)),
    write: async ({ environment }, { store }, options) =>
      toEnvironments(await setEnvironments(store, requireValue(environment, "environment").environments, options)),
  },
  "settings/SEMANTIC_TYPES": {
    async read({ store, caller }) {
      const types = (await readDocument(store, SEMANTIC_TYPES)) ?? [];
      return { semanticType: toSemanticTypes(types, { withSalts: hasPermission(caller, "bb.settings.set", {}) }) };
    },
    async write({ semanticType }, { store }, { validateOnly }) {
      const { types } = requireValue(semanticType, "semanticType");
      if (!validateOnly) await editDocument(store, SEMANTIC_TYPES, () => types);
      return { semanticType };
    },
  },
  "settings/WORKSPACE_APPROVAL": {
    read: async ({ store }) => ({
      workspaceApproval: WorkspaceApproval.parse({ rules: await readDocument(store, APPROVAL_RULES) }),
    }),
    async write({ workspaceApproval }, { store }, { validateOnly }) {
      const { rules } = requireValue(workspaceApproval, "workspaceApproval");
      checkApprovalRules(rules);
      if (!validateOnly) await editDocument(store, APPROVAL_RULES, () => rules);
      return { workspaceApproval };
    },
  },
  "settings/MCP": {
    read: async ({ store }) => ({ mcp: await readMcpSetting(store) }),
    async write({ mcp }, { store }, { validateOnly }) {
      const setting = requireValue(mcp, "mcp");
      if (!validateOnly) await editDocument(store, MCP_SETTING, () => setting);
      return { mcp };
    },
  },
  "settings/AI": {
    async read({ store, caller }) {
      const setting = (await readDocument(store, AI_SETTING)) ?? NO_PROVIDER;
      return { ai: toAiMessage(setting, { isAdmin: hasPermission(caller, "bb.settings.set", {}) }) };
    },
    async write({ ai }, call, options) {
      const changes = toAiChanges(requireValue(ai, "ai"), options.updateMask);
      return { ai: toAiMessage(await changeAiSetting(call, changes, options), { isAdmin: true }) };
    },
  },
} satisfies Record<string, SettingHandler>;

const SettingName = z.enum(Object.keys(SETTINGS) as (keyof typeof SETTINGS)[]);
const Setting = z.object({ name: z.string(), value: Value }).meta({ id: "Setting" });

export const SettingService = {
  GetSetting: operation({
    summary:
      "A workspace setting: the environments in stage order, the semantic types with their masks, who approves changes, what agents may do, or the model provider.",
    input: z.object({ name: SettingName }),
    output: Setting,
    permission: "signed-in",
    writes: false,
    resource: byName,
    handler: async ({ name }, call) => ({ name, value: await SETTINGS[name].read(call) }),
  }),

  UpdateSetting: operation({
    summary: "Replaces a workspace setting.",
    input: z.object({
      setting: z.object({ name: SettingName, value: ValueInput }),
      updateMask: text(1000).describe("For settings/AI, the fields to change, as value.ai.model."),
      validateOnly: flag(),
    }),
    output: Setting,
    permission: "bb.settings.set",
    writes: true,
    closedToAgents: true,
    resource: ({ setting }) => setting.name,
    handler: async ({ setting: { name, value }, ...options }, call) => ({
      name,
      value: await SETTINGS[name].write(value, call, options),
    }),
  }),
};
