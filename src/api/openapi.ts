import { z } from "zod";
import { HTTP_STATUS } from "../lib/errors.ts";
import { VERSION } from "../lib/version.ts";
import type { ApiDocument } from "./openapi-types.ts";
import type { Operation } from "./protocol/operation.ts";
import { methodOf, operations } from "./registry.ts";

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** The schemas that have an ID, and are described once under `components`. */
type NamedSchemas = Record<string, unknown>;

const ApiError = z.object({ code: z.enum(Object.keys(HTTP_STATUS)), message: z.string() });

let cachedDocument: ApiDocument | undefined;

export function openApiDocument(): ApiDocument {
  cachedDocument ??= buildDocument() as ApiDocument;
  return cachedDocument;
}

function buildDocument(): object {
  const schemas: NamedSchemas = {};
  const paths: Record<string, object> = {};
  for (const [id, operation] of operations) paths[methodOf(id)] = { post: describeOperation(id, operation, schemas) };
  return {
    openapi: "3.1.0",
    info: { title: "Railyard", version: VERSION },
    security: [{ bearer: [] }],
    paths,
    components: {
      responses: { Error: { description: "A Connect error", ...describeBody(ApiError, "output", schemas) } },
      schemas,
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
    },
  };
}

function describeOperation(id: string, operation: Operation, schemas: NamedSchemas): object {
  const { summary, permission, writes, closedToAgents, returnsFile, input, output } = operation;
  return {
    operationId: `bytebase.v1.${id.replace("/", ".")}`,
    tags: id.split("/", 1),
    summary,
    ...(permission === "anonymous" && { security: [] }),
    "x-permission": permission,
    "x-writes": writes,
    "x-closed-to-agents": closedToAgents === true,
    "x-returns-file": returnsFile === true,
    requestBody: { required: true, ...describeBody(input, "input", schemas) },
    responses: {
      200: { description: "Success", ...describeBody(output, "output", schemas) },
      default: { $ref: "#/components/responses/Error" },
    },
  };
}

/** It also adds the named schemas that the body refers to, to `schemas`. */
function describeBody(body: z.ZodType, io: "input" | "output", schemas: NamedSchemas): object {
  const jsonSchema = z.toJSONSchema(body, { io, override: io === "output" ? loosenReply : undefined });
  const text = JSON.stringify(jsonSchema).replaceAll('"#/$defs/', '"#/components/schemas/');
  const { $schema: _, $defs, ...schema } = JSON.parse(text) as JsonSchema;
  Object.assign(schemas, $defs);
  return { content: { "application/json": { schema } } };
}

/** A reply leaves out fields that have their default value, and may gain new ones. */
function loosenReply({ jsonSchema }: { jsonSchema: JsonSchema }): void {
  jsonSchema.required = undefined;
  jsonSchema.additionalProperties ||= undefined;
}
