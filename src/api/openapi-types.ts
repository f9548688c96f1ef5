export interface Schema {
  $ref?: string;
  type?: string;
  description?: string;
  enum?: unknown[];
  const?: unknown;
  items?: Schema;
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
  contentEncoding?: string;
}

export type JsonBody = { content: { "application/json": { schema: Schema } } };

export interface OperationDescription {
  summary: string;
  "x-permission": string;
  "x-writes": boolean;
  "x-closed-to-agents": boolean;
  "x-returns-file": boolean;
  requestBody: JsonBody;
  responses: { 200: JsonBody };
}

/** The parts of `/openapi.json` that agents read. */
export interface ApiDocument {
  paths: Record<string, { post: OperationDescription }>;
  components: { schemas: Record<string, Schema> };
}
