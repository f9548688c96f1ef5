import type { ApiDocument, JsonBody, OperationDescription, Schema } from "../../api/openapi-types.ts";
import { groupBy } from "../../lib/collections.ts";

export interface IndexedOperation extends OperationDescription {
  /** `Service/Method` */
  id: string;
  service: string;
}

const keyOf = (name: string): string =>
  name
    .trim()
    .replace(/^\/?bytebase\.v1\./i, "")
    .replace(".", "/")
    .toLowerCase();

/** The API, for a model to browse: compact text, found by names in any of their spellings. */
export class ApiIndex {
  readonly #operations: Map<string, IndexedOperation>;
  readonly #schemas: Map<string, [string, Schema]>;

  constructor({ paths, components }: ApiDocument) {
    const operations = Object.entries(paths).map(([path, { post }]) => {
      const id = path.replace("/bytebase.v1.", "");
      return [keyOf(id), { ...post, id, service: id.slice(0, id.indexOf("/")) }] as const;
    });
    this.#operations = new Map(operations);
    this.#schemas = new Map(Object.entries(components.schemas).map((entry) => [keyOf(entry[0]), entry]));
  }

  find(id: string): IndexedOperation | undefined {
    return this.#operations.get(keyOf(id));
  }

  /** One line for each service, with its methods. */
  directory(): string {
    const services = groupBy(this.#operations.values(), ({ service }) => service);
    return Array.from(
      services,
      ([service, own]) => `${service}: ${own.map(({ id }) => id.slice(service.length + 1)).join(", ")}`,
    ).join("\n");
  }

  describeService(name: string): string | undefined {
    const own = [...this.#operations.values()].filter(({ service }) =>
      [keyOf(name), `${keyOf(name)}service`].includes(keyOf(service)),
    );
    return own.map(headline).join("\n") || undefined;
  }

  describeOperation(id: string): string | undefined {
    const operation = this.find(id);
    if (!operation) return undefined;
    const shape = ({ content }: JsonBody): string => typeOf(content["application/json"].schema, "");
    return [
      headline(operation),
      `Permission: ${operation["x-permission"]}`,
      `Request: ${shape(operation.requestBody)}`,
      `Response: ${shape(operation.responses[200])}`,
    ].join("\n");
  }

  describeSchema(name: string): string | undefined {
    const [title, schema] = this.#schemas.get(keyOf(name)) ?? [];
    return schema && `${title} ${typeOf(schema, "")}`;
  }
}

function headline(operation: IndexedOperation): string {
  const mark = operation["x-closed-to-agents"]
    ? "closed to agents"
    : operation["x-returns-file"]
      ? "returns a file"
      : operation["x-writes"] && "writes";
  return `${operation.id}${mark ? ` [${mark}]` : ""}: ${operation.summary}`;
}

function typeOf(schema: Schema, indent: string): string {
  const { $ref, items, anyOf, properties, required = [], additionalProperties: values } = schema;
  if ($ref) return $ref.slice($ref.lastIndexOf("/") + 1);
  if (schema.enum || "const" in schema)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (anyOf) return anyOf.map((one) => typeOf(one, indent)).join(" | ");
  if (items) return `${typeOf(items, indent)}[]`;
  if (schema.contentEncoding) return "bytes in base64";
  if (!properties) return typeof values === "object" ? `map of ${typeOf(values, indent)}` : (schema.type ?? "any");
  const fields = Object.entries(properties)
    .filter(([, { description }]) => description !== "Not supported.")
    .map(
      ([name, field]) =>
        `${indent}  ${name}${required.includes(name) ? " (required)" : ""}: ${typeOf(field, `${indent}  `)}${field.description ? ` // ${field.description}` : ""}\n`,
    );
  return fields.length > 0 ? `{\n${fields.join("")}${indent}}` : "{}";
}
