import { z } from "zod";
import { DEFAULT_PROJECT, projectName, WORKSPACE } from "../../names.ts";
import { VERSION } from "../../version.ts";
import { anonymousOperation } from "../operation.ts";
import { Empty } from "../wire/fields.ts";

export const ActuatorService = {
  GetActuatorInfo: anonymousOperation({
    summary: "The server's version, and the names of its workspace and default project.",
    input: Empty,
    output: z.object({
      version: z.string(),
      externalUrl: z.string(),
      workspace: z.string(),
      defaultProject: z.string(),
    }),
    writes: false,
    resource: () => WORKSPACE,
    handler: (_, { origin }) => ({
      version: VERSION,
      externalUrl: origin,
      workspace: WORKSPACE,
      defaultProject: projectName(DEFAULT_PROJECT),
    }),
  }),
};
