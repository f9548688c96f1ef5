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
  readonly #schemas: Map<string, { title: string; schema: Schema }>;

  constructor({ paths, components }: ApiDocument) {
    const operations = Object.entries(paths).map(([path, { post }]) => {
      const id = path.replace("/bytebase.v1.", "");
      return [keyOf(id), { ...post, id, service: id.slice(0, id.indexOf("/")) }] as const;
    });
    this.#operations = new Map(operations);
    this.#schemas = new Map(
      Object.entries(components.schemas).map(([title, schema]) => [keyOf(title), { title, schema }]),
    );
  }

  find(id: string): IndexedOperation | undefined {
    return this.#operations.get(keyOf(id));
  }

  /** One line for each service, with its methods. */
  directory(): string {
    const services = groupBy(this.#operations.values(), ({ service }) => service);
    return Array.from(
      services,
      ([service, operations]) => `${service}: ${operations.map(({ id }) => id.slice(service.length + 1)).join(", ")}`,
    ).join("\n");
  }

  describeService(name: string): string | undefined {
    const operations = [...this.#operations.values()].filter(({ service }) =>
      [keyOf(name), `${keyOf(name)}service`].includes(keyOf(service)),
    );
    return operations.map(headline).join("\n") || undefined;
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
    const found = this.#schemas.get(keyOf(name));
    return found && `${found.title} ${typeOf(found.schema, "")}`;
  }
}

function labelOf(operation: IndexedOperation): string {
  if (operation["x-closed-to-agents"]) return " [closed to agents]";
  if (operation["x-returns-file"]) return " [returns a file]";
  return operation["x-writes"] ? " [writes]" : "";
}

const headline = (operation: IndexedOperation): string => `${operation.id}${labelOf(operation)}: ${operation.summary}`;

/** A JSON Schema in a notation like TypeScript's. */
function typeOf(schema: Schema, indent: string): string {
  const { $ref, items, anyOf, properties, required = [], additionalProperties: values } = schema;
  if ($ref) return $ref.slice($ref.lastIndexOf("/") + 1);
  if (schema.enum || "const" in schema)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (anyOf) return anyOf.map((option) => typeOf(option, indent)).join(" | ");
  if (items) return `${typeOf(items, indent)}[]`;
  if (schema.contentEncoding) return "bytes in base64";
  if (!properties) return typeof values === "object" ? `map of ${typeOf(values, indent)}` : (schema.type ?? "any");
  const fields: string[] = [];
  for (const [name, field] of Object.entries(properties)) {
    if (field.description === "Not supported.") continue;
    const requirement = required.includes(name) ? " (required)" : "";
    const comment = field.description ? ` // ${field.description}` : "";
    fields.push(`${indent}  ${name}${requirement}: ${typeOf(field, `${indent}  `)}${comment}\n`);
  }
  return fields.length > 0 ? `{\n${fields.join("")}${indent}}` : "{}";
}
