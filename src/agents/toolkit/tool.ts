import { z } from "zod";
import type { Client } from "../../api/client.ts";
import { normalize, parseInput } from "../../api/protocol/protojson.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import type { ApiIndex } from "./api-index.ts";

/** All that a tool can reach. Every call has the rights of the person whom the agent acts for. */
export interface Workbench {
  api: Client;
  /** Any operation by its ID. The reply leaves out fields that have their default value. */
  invoke(id: string, body: unknown): Promise<unknown>;
  index: ApiIndex;
  /** The server's URL, for links. */
  origin: string;
}

export interface ToolResult {
  text: string;
  structured?: object;
  isError?: boolean;
}

export interface Tool<Input extends z.ZodObject = z.ZodObject, Bench = Workbench> {
  name: string;
  title: string;
  description: string;
  /** Flat and without unions, which not every model's API takes. */
  input: Input;
  readOnly: boolean;
  run(input: z.output<Input>, bench: Bench): Promise<ToolResult> | ToolResult;
}

export const tool = <Input extends z.ZodObject, Bench = Workbench>(declared: Tool<Input, Bench>): Tool<Input, Bench> =>
  declared;

/** A failure that a model can act on. */
export class ToolError extends Error {
  override readonly name = "ToolError";
  readonly fields: object;

  constructor(code: string, message: string, suggestion: string, more: object = {}) {
    super(message);
    this.fields = { code, message, suggestion, ...more };
  }
}

export const ASK_FOR_ACCESS = 'get_skill with "grant-permission" says how to ask for access.';

export const asJson = (structured: object, header = ""): ToolResult => ({
  text: header + JSON.stringify(structured),
  structured,
});

export function inputSchemaOf({ input }: Pick<Tool, "input">): Record<string, unknown> {
  const { $schema: _, ...schema } = z.toJSONSchema(input, {
    io: "input",
    override({ jsonSchema }) {
      delete jsonSchema.propertyNames;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
  return schema;
}

/** Models put numbers, booleans and whole objects in quotes. */
function unquoted({ shape }: z.ZodObject, given: unknown): unknown {
  const entries = Object.entries(given ?? {}).map(([name, value]) => {
    if (typeof value !== "string" || !Object.hasOwn(shape, name) || z.safeParse(shape[name], value).success)
      return [name, value];
    try {
      return [name, JSON.parse(value)];
    } catch {
      return [name, value];
    }
  });
  return Object.fromEntries(entries);
}

/** Whatever is meant for the caller comes back as a result. */
export async function runTool<Bench>(one: Tool<z.ZodObject, Bench>, given: unknown, bench: Bench): Promise<ToolResult> {
  let isParsed = false;
  try {
    const input = parseInput(one.input, normalize(one.input, unquoted(one.input, given)));
    isParsed = true;
    return await one.run(input, bench);
  } catch (error) {
    if (error instanceof ToolError) return { ...asJson(error.fields), isError: true };
    if (!(error instanceof RailyardError)) throw error;
    const { message } = error;
    const { fields } = !isParsed
      ? new ToolError("INVALID_ARGUMENT", message, "Correct the arguments.")
      : hasCode(error, "permission_denied")
        ? new ToolError("PERMISSION_DENIED", message, ASK_FOR_ACCESS)
        : new ToolError("API_ERROR", message, "Do as the message says, or tell the user.");
    return { ...asJson(fields), isError: true };
  }
}
