import { z } from "zod";
import { setEnvironments } from "../../inventory/environments.ts";
import { environmentName } from "../../names.ts";
import { type Environment, listEnvironments } from "../../store/environments.ts";
import { byName, operation } from "../operation.ts";
import { chosenId, flag, Labels, labels, text } from "../wire/fields.ts";

const ENVIRONMENT = "settings/ENVIRONMENT";

const Setting = z
  .object({
    name: z.string(),
    value: z.object({
      environment: z
        .object({
          environments: z.array(z.object({ name: z.string(), id: z.string(), title: z.string(), tags: Labels })),
        })
        .optional(),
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
    summary: "A workspace setting. settings/ENVIRONMENT lists the environments in stage order.",
    input: z.object({ name: z.literal(ENVIRONMENT) }),
    output: Setting,
    permission: "signed-in",
    writes: false,
    resource: byName,
    handler: async (_, { store }) => toSetting(await listEnvironments(store)),
  }),

  UpdateSetting: operation({
    summary: "Replaces a workspace setting.",
    input: z.object({
      setting: z.object({
        name: z.literal(ENVIRONMENT),
        value: z.object({
          environment: z.object({
            environments: z
              .array(z.object({ id: chosenId(), title: text(), tags: labels() }))
              .min(1)
              .max(100),
          }),
        }),
      }),
      validateOnly: flag(),
    }),
    output: Setting,
    permission: "bb.settings.set",
    writes: true,
    resource: ({ setting }) => setting.name,
    handler: async ({ setting, validateOnly }, { store }) =>
      toSetting(await setEnvironments(store, setting.value.environment.environments, { validateOnly })),
  }),
};
