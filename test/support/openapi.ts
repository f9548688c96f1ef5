const resolveRef = ({ components }, schema) =>
  schema.$ref ? components.schemas[schema.$ref.split("/").at(-1)] : schema;

/** Every field below a schema, parents first. A path has 0 for an array's item, and `*` for any key of a map. */
export function* fieldsOf(document, given, path = [], isRequired = false) {
  const schema = resolveRef(document, given);
  if (path.length > 0) yield { path, schema, isRequired };
  for (const [name, inner] of Object.entries(schema.properties ?? {}))
    yield* fieldsOf(document, inner, [...path, name], schema.required?.includes(name));
  if (schema.items) yield* fieldsOf(document, schema.items, [...path, 0]);
  if (typeof schema.additionalProperties === "object")
    yield* fieldsOf(document, schema.additionalProperties, [...path, "*"]);
}

export const schemaOf = ({ content }) => content["application/json"].schema;
