import { PUBLIC_SCHEMA } from "../../postgres/catalog/base/object.ts";
import { dependentsOf, find, mapCatalog, rootOf } from "../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../postgres/catalog/kinds/registry.ts";
import type { Schema } from "../../postgres/catalog/kinds/schema.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import type { Declared } from "./files/declared.ts";
import { markIgnored } from "./files/ignore.ts";
import { nameId } from "./model/names.ts";
import { standInsOf } from "./scratch/copy.ts";
import { ScratchDatabase } from "./scratch/database.ts";
import { loadUnits } from "./scratch/load.ts";
import { inLikelyOrder } from "./scratch/load-order.ts";
import type { Sandbox } from "./scratch/sandbox.ts";

/** What the files mean, as PostgreSQL reads them. Where they are silent on something, it is as the `target` has it. */
export async function desiredCatalog(sandbox: Sandbox, declared: Declared, target: Catalog): Promise<Catalog> {
  const database = await ScratchDatabase.create(sandbox, "public");
  await loadUnits(database, { units: inLikelyOrder(declared), schemas: [...declared.schemas] }, () =>
    standInsOf(target),
  );
  const loaded = managedPart(markIgnored(await database.read(), declared.ignore), target);

  function desiredSchema(schema: Schema): DatabaseObject | undefined {
    const holdsObjects = dependentsOf(loaded, schema.key).length > 0;
    // An empty schema that the files do not call for was only made to hold a stand-in.
    if (schema.key !== PUBLIC_SCHEMA) return holdsObjects || declared.schemas.has(schema.name) ? schema : undefined;
    if (declared.managesPublic) return schema;
    return target.objects.get(PUBLIC_SCHEMA) ?? (holdsObjects ? schema : undefined);
  }

  return mapCatalog(loaded, (object) => {
    if (is(object, "schema")) return desiredSchema(object);
    if (is(object, "extension") && !declared.pinnedExtensions.has(object.name))
      return { ...object, version: find(target, object.key, "extension")?.version ?? object.version };
    // Every materialized view is loaded WITH NO DATA.
    if (is(object, "materializedView") && !declared.unpopulated.has(nameId(object)))
      return { ...object, populated: true };
    return object;
  });
}

/** Leaves out what is unmanaged, and the stand-ins for what is unmanaged in the `target`. */
export const managedPart = (catalog: Catalog, target: Catalog): Catalog =>
  mapCatalog(catalog, (object) =>
    object.unmanaged || target.objects.get(rootOf(catalog, object).key)?.unmanaged ? undefined : object,
  );
