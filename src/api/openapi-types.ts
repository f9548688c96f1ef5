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

export type Content = { content: { "application/json": { schema: Schema } } };

export interface Post {
  summary: string;
  "x-permission": string;
  "x-writes": boolean;
  "x-closed-to-agents": boolean;
  "x-returns-file": boolean;
  requestBody: Content;
  responses: { 200: Content };
}

/** As much of `/openapi.json` as agents read. */
export interface ApiDocument {
  paths: Record<string, { post: Post }>;
  components: { schemas: Record<string, Schema> };
}
