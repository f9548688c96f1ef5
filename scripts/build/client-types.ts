import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { ROOT } from "../../src/platform/serve/files.ts";
import { runTool } from "./tools.ts";

export const CLIENT_DIRECTORY = join(ROOT, "dist/client");

type Schema = z.core.JSONSchema._JSONSchema;

const comment = (text: string | undefined): string => (text ? `/** ${text.replaceAll("*/", "* /")} */ ` : "");

function typeOf(schema: Schema | undefined): string {
  if (typeof schema !== "object") return "unknown";
  const { type, items, properties = {}, required, additionalProperties } = schema;
  const values = "const" in schema ? [schema.const] : schema.enum;
  const union = values?.map((value) => JSON.stringify(value)) ?? (schema.anyOf ?? schema.oneOf)?.map(typeOf);
  if (union) return union.join(" | ");
  if (schema.$ref) return schema.$ref.replace("#/$defs/", "");
  if (type === "array") return `Array<${typeOf(items as Schema)}>`;
  if (type !== "object") return [type ?? "unknown"].flat().join(" | ").replace("integer", "number");
  if (additionalProperties) return `Record<string, ${typeOf(additionalProperties)}>`;
  const fields = Object.entries(properties).map(([name, field]) => {
    const { description } = field as { description?: string };
    const optionalMark = required?.includes(name) ? "" : "?";
    return `${comment(description)}${name}${optionalMark}: ${typeOf(field)};`;
  });
  return `{ ${fields.join(" ")} }`;
}

/** The registry's types written out, so that a user of the client needs neither zod nor the server's own types. */
async function operationTypes(): Promise<string> {
  const { operations } = await import("../../src/api/registry.ts");
  const named = new Map<string, string>();
  function describe(schema: z.ZodType, io: "input" | "output"): string {
    // A message has other optional fields as input than as output, so each direction gets a type of its own.
    const text = JSON.stringify(z.toJSONSchema(schema, { io })).replaceAll(/"#\/\$defs\/\w+/g, `$&_${io}`);
    const { $defs = {}, ...described } = JSON.parse(text) as z.core.JSONSchema.JSONSchema;
    for (const [name, definition] of Object.entries($defs)) named.set(`${name}_${io}`, typeOf(definition));
    return typeOf(described);
  }
  const entries = Array.from(
    operations,
    ([id, { summary, input, output }]) =>
      `  ${comment(summary)}"${id}": { input: ${describe(input, "input")}; output: ${describe(output, "output")} };`,
  );
  return [
    ...Array.from(named, ([name, type]) => `type ${name} = ${type};`),
    "export interface Operations {",
    ...entries,
    "}",
    "export {};",
    "",
  ].join("\n");
}

/** Compiles a copy of the client's files, in which the written-out types replace those inferred from the registry. */
export async function buildClientTypes(): Promise<void> {
  const folder = mkdtempSync(join(ROOT, "dist/types-"));
  for (const file of ["index.ts", "lib/errors.ts", "api/client.ts"])
    cpSync(join(ROOT, "src", file), join(folder, file));
  writeFileSync(join(folder, "api/operation-types.ts"), await operationTypes());
  const flags =
    "--ignoreConfig --strict --declaration --emitDeclarationOnly --allowImportingTsExtensions --module preserve --target es2022";
  await runTool("tsc", [...flags.split(" "), "--outDir", CLIENT_DIRECTORY, join(folder, "index.ts")]);
  rmSync(folder, { recursive: true });
}
