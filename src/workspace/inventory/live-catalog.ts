import type { Context } from "../../context.ts";
import type { Catalog } from "../../postgres/catalog/model.ts";
import { type ReadOptions, readCatalog } from "../../postgres/catalog/read.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { adminEndpoint, withEndpoint } from "./data-sources.ts";

export async function liveCatalog(
  { platform }: Context,
  database: HostedDatabase,
  options?: ReadOptions,
): Promise<Catalog> {
  return withEndpoint(platform, await adminEndpoint(platform, database), (connection) =>
    readCatalog(connection, options),
  );
}
