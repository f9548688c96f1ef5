// Objects as the reader would give them, all in the schema public. A part takes its parent, and `more` adds fields.

const DATABASE = {
  name: "shop",
  version: 18,
  encoding: "UTF8",
  collation: "C",
  owner: "app",
  searchPath: "public",
  user: "app",
  roles: { app: "app", reader: "reader" },
  casts: { "integer>bigint": "i", "bigint>integer": "a", "numeric>integer": "a" },
};

const named = (kind, key, name) => ({ kind, key, id: key, schema: "public", name, ident: name });

export const topLevel = (kind, keyword, name, more = {}) => ({
  ...named(kind, `${keyword} public.${name}`, name),
  qualified: `public.${name}`,
  owner: "app",
  ...more,
});

export const partOf = (parent, kind, name, more = {}) => ({
  ...named(kind, `${kind.toUpperCase()} ${name} ON ${parent.qualified}`, name),
  parent: parent.key,
  on: parent.qualified,
  ...more,
});

export const table = (name, more) => topLevel("table", "TABLE", name, more);

export const view = (name, query, more) => topLevel("view", "VIEW", name, { query, ...more });

export const enumType = (name, labels) => topLevel("enum", "TYPE", name, { labels });

export const sequence = (name, more) =>
  topLevel("sequence", "SEQUENCE", name, {
    type: "bigint",
    start: "1",
    increment: "1",
    min: "1",
    max: "9223372036854775807",
    cache: "1",
    ...more,
  });

export const sqlFunction = (name, result, body, more) => ({
  ...topLevel("function", "FUNCTION", `${name}()`),
  name,
  ident: name,
  definition: `CREATE FUNCTION public.${name}() RETURNS ${result} RETURN ${body}`,
  result,
  ...more,
});

export const column = (relation, name, type, more) =>
  partOf(relation, "column", name, {
    key: `COLUMN ${relation.qualified}.${name}`,
    type,
    baseType: type.replace(/\(.*\)/, ""),
    ...more,
  });

export const columnDefault = ({ key, name, on }, expression, more) => ({
  ...named("default", `DEFAULT ${on}.${name}`, name),
  parent: key,
  on: `${on}.${name}`,
  expression,
  ...more,
});

export const index = (relation, name, body, more) =>
  partOf(relation, "index", name, { key: `INDEX public.${name}`, qualified: `public.${name}`, body, ...more });

export const constraint = (relation, name, type, definition, more) =>
  partOf(relation, "constraint", name, { type, definition, ...more });

export const needing = (...objects) => ({ dependsOn: objects.map(({ key }) => key) });

const PUBLIC = { ...named("schema", "SCHEMA public", "public"), comment: "standard public schema" };

export const catalogOf = (objects) => ({
  database: DATABASE,
  objects: new Map([PUBLIC, ...objects].map((object) => [object.key, object])),
});
