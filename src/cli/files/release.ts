import type { Command } from "commander";
import type { InputOf } from "../../api/client.ts";
import type { Server } from "../connection/connect.ts";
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
import { readMigrations, readSchemaFiles, toReleaseFile, upload } from "./sql-files.ts";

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

/** A command that takes files to targets, so that a check and its rollout can be given the same flags. */
export const releaseCommand = (name: string, description: string): Command =>
  signedInCommand(name, description)
    .addOption(projectOption())
    .addOption(targetsOption())
    .addOption(filePatternOption())
    .option("--declarative", "the files declare the schema, and the migration is made for you")
    .addOption(ignoreOption())
    .option("--allow-destructive", "accept a declarative plan that loses data")
    .option("--allow-out-of-order", "accept versions below the highest one that a database has")
    .addOption(outputOption());

type Content = Required<InputOf<"ReleaseService/CheckRelease">["release"]>;

/** Reads and checks the files. Nothing is sent until `upload`. */
export async function readRelease(
  options: ReleaseOptions,
): Promise<{ parent: string; targets: string[]; upload(server: Server): Promise<Content> }> {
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
      files: (await upload(server, parent, migrations)).map(toReleaseFile),
    }),
  };
}
