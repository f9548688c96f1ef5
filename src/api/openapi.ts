import { z } from "zod";
import { HTTP_STATUS } from "../lib/errors.ts";
import { VERSION } from "../lib/version.ts";
import type { ApiDocument } from "./openapi-types.ts";
import { methodOf, operations } from "./registry.ts";

type JsonSchema = z.core.JSONSchema.BaseSchema;

const ApiError = z.object({ code: z.enum(Object.keys(HTTP_STATUS)), message: z.string() });

let built: ApiDocument | undefined;

export function openApiDocument(): ApiDocument {
  built ??= describeAll() as ApiDocument;
  return built;
}

function describeAll(): object {
  const schemas: Record<string, unknown> = {};
  const describe = (schema: z.ZodType, io: "input" | "output"): object => {
    const override = ({ jsonSchema }: { jsonSchema: JsonSchema }): void => {
      // A reply leaves out fields that have their default value, and may gain new ones.
      if (io === "output")
        Object.assign(jsonSchema, {
          required: undefined,
          additionalProperties: jsonSchema.additionalProperties || undefined,
        });
    };
    const text = JSON.stringify(z.toJSONSchema(schema, { io, override })).replaceAll(
      '"#/$defs/',
      '"#/components/schemas/',
    );
    const { $schema: _, $defs, ...described } = JSON.parse(text) as JsonSchema;
    Object.assign(schemas, $defs);
    return { content: { "application/json": { schema: described } } };
  };

  const paths = Array.from(
    operations,
    ([id, { summary, permission, writes, closedToAgents, returnsFile, input, output }]) => {
      const post = {
        operationId: `bytebase.v1.${id.replace("/", ".")}`,
        tags: id.split("/", 1),
        summary,
        ...(permission === "anonymous" && { security: [] }),
        "x-permission": permission,
        "x-writes": writes,
        "x-closed-to-agents": closedToAgents === true,
        "x-returns-file": returnsFile === true,
        requestBody: { required: true, ...describe(input, "input") },
        responses: {
          200: { description: "Success", ...describe(output, "output") },
          default: { $ref: "#/components/responses/Error" },
        },
      };
      return [methodOf(id), { post }];
    },
  );

  return {
    openapi: "3.1.0",
    info: { title: "Railyard", version: VERSION },
    security: [{ bearer: [] }],
    paths: Object.fromEntries(paths),
    components: {
      responses: { Error: { description: "A Connect error", ...describe(ApiError, "output") } },
      schemas,
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
    },
  };
}
