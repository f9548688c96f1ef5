import { z } from "zod";
import { holds } from "../../access/caller.ts";
import { invalid } from "../../errors.ts";
import { setEnvironments } from "../../inventory/environments.ts";
import { SEMANTIC_TYPES } from "../../masking/policy.ts";
import { environmentName } from "../../names.ts";
import { editDocument, readDocument } from "../../store/documents.ts";
import { type Environment, listEnvironments } from "../../store/environments.ts";
import { byName, operation } from "../operation.ts";
import { chosenId, flag, Labels, labels, text } from "../wire/fields.ts";
import { SemanticTypes, toSemanticTypes } from "./semantic-types.ts";

const ENVIRONMENT = "settings/ENVIRONMENT";

const SettingName = z.enum([ENVIRONMENT, SEMANTIC_TYPES as string]);

const Setting = z
  .object({
    name: z.string(),
    value: z.object({
      environment: z
        .object({
          environments: z.array(z.object({ name: z.string(), id: z.string(), title: z.string(), tags: Labels })),
        })
        .optional(),
      semanticType: SemanticTypes.optional(),
    }),
  })
  .meta({ id: "Setting" });

const toSetting = (environments: Environment[]): z.infer<typeof Setting> => ({
  name: ENVIRONMENT,
  value: {
    environment: {
      environments: environments.map(({ id, title, tags }) => ({ name: environmentName(id), id, title, tags })),
    },
  },
});

export const SettingService = {
  GetSetting: operation({
    summary:
      "A workspace setting. settings/ENVIRONMENT lists the environments in stage order, and settings/SEMANTIC_TYPES the masks.",
    input: z.object({ name: SettingName }),
    output: Setting,
    permission: "signed-in",
    writes: false,
    resource: byName,
    async handler({ name }, { store, caller }) {
      if (name === ENVIRONMENT) return toSetting(await listEnvironments(store));
      const types = (await readDocument(store, SEMANTIC_TYPES)) ?? [];
      return {
        name,
        value: { semanticType: toSemanticTypes(types, { withSalts: holds(caller, "bb.settings.set", {}) }) },
      };
    },
  }),

  UpdateSetting: operation({
    summary: "Replaces a workspace setting.",
    input: z.object({
      setting: z.object({
        name: SettingName,
        value: z.object({
          environment: z
            .object({
              environments: z
                .array(z.object({ id: chosenId(), title: text(), tags: labels() }))
                .min(1)
                .max(100),
            })
            .optional(),
          semanticType: SemanticTypes.optional(),
        }),
      }),
      validateOnly: flag(),
    }),
    output: Setting,
    permission: "bb.settings.set",
    writes: true,
    resource: ({ setting }) => setting.name,
    async handler({ setting: { name, value }, validateOnly }, { store }) {
      const { environment, semanticType } = value;
      if (name === ENVIRONMENT && environment)
        return toSetting(await setEnvironments(store, environment.environments, { validateOnly }));
      if (name === ENVIRONMENT || !semanticType)
        throw invalid(`setting.value.${name === ENVIRONMENT ? "environment" : "semanticType"}: this is required.`);
      if (!validateOnly) await editDocument(store, SEMANTIC_TYPES, () => semanticType.types);
      return { name, value: { semanticType } };
    },
  }),
};
