import { z } from "zod";
import type { Client } from "../../api/client.ts";
import { normalize, parseInput } from "../../api/protocol/protojson.ts";
import { RailyardError } from "../../lib/errors.ts";
import type { ApiIndex } from "./api-index.ts";

/** All that a tool can reach. Every call has the rights of the person whom the agent acts for. */
export interface ToolContext {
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

export interface Tool<Input extends z.ZodObject = z.ZodObject, Context = ToolContext> {
  name: string;
  title: string;
  description: string;
  /** It must be flat and have no unions, as not every provider accepts those. */
  input: Input;
  readOnly: boolean;
  run(input: z.output<Input>, context: Context): Promise<ToolResult> | ToolResult;
}

export const tool = <Input extends z.ZodObject, Context = ToolContext>(
  declared: Tool<Input, Context>,
): Tool<Input, Context> => declared;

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

/** Models put numbers, booleans and whole objects in quotes. Such a string is parsed if its field refuses it as text. */
function unquoteArguments({ shape }: z.ZodObject, given: unknown): unknown {
  function unquote(name: string, value: unknown): unknown {
    if (typeof value !== "string" || !Object.hasOwn(shape, name)) return value;
    if (z.safeParse(shape[name], value).success) return value;
    try {
      return JSON.parse(value);
    } catch {
      return value;
    }
  }
  return Object.fromEntries(Object.entries(given ?? {}).map(([name, value]) => [name, unquote(name, value)]));
}

function parseArguments({ input }: Pick<Tool, "input">, given: unknown): Record<string, unknown> {
  try {
    return parseInput(input, normalize(input, unquoteArguments(input, given)));
  } catch (error) {
    if (!(error instanceof RailyardError)) throw error;
    throw new ToolError("INVALID_ARGUMENT", error.message, "Correct the arguments.");
  }
}

/** Any other kind of error is unexpected, and is thrown again. */
function toToolError(error: unknown): ToolError {
  if (error instanceof ToolError) return error;
  if (!(error instanceof RailyardError)) throw error;
  if (error.code === "permission_denied") return new ToolError("PERMISSION_DENIED", error.message, ASK_FOR_ACCESS);
  return new ToolError("API_ERROR", error.message, "Do as the message says, or tell the user.");
}

/** A failure that the model can act on is returned as a result with `isError`. */
export async function runTool<Context>(
  tool: Tool<z.ZodObject, Context>,
  given: unknown,
  context: Context,
): Promise<ToolResult> {
  try {
    return await tool.run(parseArguments(tool, given), context);
  } catch (error) {
    return { ...asJson(toToolError(error).fields), isError: true };
  }
}
