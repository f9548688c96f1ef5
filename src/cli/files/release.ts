import type { Command } from "commander";
import type { InputOf } from "../../api/client.ts";
import type { ServerConnection } from "../connection/connect.ts";
import {
  filePatternOption,
  ignoreOption,
  outputOption,
  projectOption,
  required,
  type ServerOptions,
  signedInCommand,
  targetsOption,
} from "../options.ts";
import { readMigrations, readSchemaFiles, toReleaseFile, uploadSheets } from "./sql-files.ts";

export interface ReleaseOptions extends ServerOptions {
  project?: string;
  targets?: string[];
  filePattern?: string;
  output?: string;
  declarative?: true;
  ignore?: string[];
  allowDestructive?: true;
  allowOutOfOrder?: true;
}

/** The flags that `check` and `rollout` share, so that a check and its rollout can be given the same ones. */
export const releaseCommand = (name: string, description: string): Command =>
  signedInCommand(name, description)
    .addOption(projectOption())
    .addOption(targetsOption())
    .addOption(filePatternOption())
    .option("--declarative", "the files declare the schema, and the migration is made for you")
    .addOption(ignoreOption())
    .option("--allow-destructive", "accept a declarative migration that loses data")
    .option("--allow-out-of-order", "accept versions below the highest one that a database has")
    .addOption(outputOption());

type ReleaseContent = Required<InputOf<"ReleaseService/CheckRelease">["release"]>;

/** Reads and checks the files. Nothing is sent until `upload`. */
export async function readRelease(
  options: ReleaseOptions,
): Promise<{ parent: string; targets: string[]; upload(server: ServerConnection): Promise<ReleaseContent> }> {
  const parent = required(options.project, "--project");
  const targets = required(options.targets, "--targets");
  const pattern = required(options.filePattern, "--file-pattern");
  if (options.ignore && !options.declarative)
    throw new Error("--ignore is for declared schemas. Add --declarative, or leave it out.");
  if (options.declarative) {
    const files = readSchemaFiles(pattern, options.ignore);
    return { parent, targets, upload: async () => ({ type: "DECLARATIVE", files }) };
  }
  const migrations = readMigrations(pattern);
  return {
    parent,
    targets,
    upload: async (server) => ({
      type: "VERSIONED",
      files: (await uploadSheets(server, parent, migrations)).map(toReleaseFile),
    }),
  };
}
