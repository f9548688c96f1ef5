import { dependentsOf, find, mapCatalog, rootOf } from "../../postgres/catalog/graph.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import { PUBLIC_SCHEMA } from "./ddl/objects.ts";
import type { Declared } from "./files/declared.ts";
import { markIgnored } from "./files/ignore.ts";
import { nameId } from "./model/names.ts";
import { standInsOf } from "./scratch/copy.ts";
import { ScratchDatabase } from "./scratch/database.ts";
import { inLikelyOrder, loadUnits } from "./scratch/load.ts";
import type { Sandbox } from "./scratch/sandbox.ts";

/** What the files mean, as PostgreSQL reads them. Where they are silent on something, it is as the `target` has it. */
export async function desiredCatalog(sandbox: Sandbox, declared: Declared, target: Catalog): Promise<Catalog> {
  const database = await ScratchDatabase.create(sandbox, "public");
  await loadUnits(database, { units: inLikelyOrder(declared), schemas: [...declared.schemas] }, () =>
    standInsOf(target),
  );
  const loaded = managedPart(markIgnored(await database.read(), declared.ignore), target);

  return mapCatalog(loaded, (object) => {
    if (object.key === PUBLIC_SCHEMA && !declared.managesPublic) {
      return target.objects.get(PUBLIC_SCHEMA) ?? (dependentsOf(loaded, PUBLIC_SCHEMA).length > 0 ? object : undefined);
    }
    // It was only made to hold a stand-in.
    if (
      is(object, "schema") &&
      object.key !== PUBLIC_SCHEMA &&
      !declared.schemas.has(object.name) &&
      dependentsOf(loaded, object.key).length === 0
    )
      return undefined;
    if (is(object, "extension") && !declared.pinnedExtensions.has(object.name)) {
      return { ...object, version: find(target, object.key, "extension")?.version ?? object.version };
    }
    return is(object, "materializedView") && !declared.unpopulated.has(nameId(object))
      ? { ...object, populated: true }
      : object;
  });
}

/** Leaves out what is unmanaged, and the stand-ins for what is unmanaged in the `target`. */
export const managedPart = (catalog: Catalog, target: Catalog): Catalog =>
  mapCatalog(catalog, (object) =>
    object.unmanaged || target.objects.get(rootOf(catalog, object).key)?.unmanaged ? undefined : object,
  );
