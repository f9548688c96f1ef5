import { z } from "zod";
import { VERSION } from "../../lib/version.ts";
import { DEFAULT_PROJECT, projectName, WORKSPACE } from "../../names.ts";
import { Empty } from "../protocol/fields.ts";
import { anonymousOperation } from "../protocol/operation.ts";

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
