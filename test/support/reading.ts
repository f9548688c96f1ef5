import { admin, createProject } from "./project.ts";

export const M = "******";

/** `masks` is `{ "table.column": semanticType }`, in the schema public. */
export const setMasks = (database, masks, call = admin) =>
  call("DatabaseCatalogService/UpdateDatabaseCatalog", {
    catalog: {
      name: `${database.name}/catalog`,
      schemas: [
        {
          name: "public",
          tables: Object.entries(masks).map(([path, semanticType]) => {
            const [table, name] = path.split(".");
            return { name: table, columns: { columns: [{ name, semanticType }] } };
          }),
        },
      ],
    },
  });

/** Each call gives the last statement's result, with its cells as plain values. */
export const queryAs =
  (call, database) =>
  async (statement, more = {}) => {
    const { results } = await call("SQLService/Query", { name: database.name, statement, ...more });
    const { rows = [], latency: _, ...result } = results.at(-1);
    return { ...result, rows, cells: rows.map(({ values }) => values.map((value) => Object.values(value)[0])) };
  };

/** A database with masks, and somebody who may read it. */
export async function createReading(schema, masks = {}, options = {}) {
  const project = await createProject(options);
  const database = await project.database(schema);
  await setMasks(database, masks);
  const reader = await project.member("sqlEditorReadUser");
  return { project, database, reader, query: queryAs(reader.call, database) };
}
