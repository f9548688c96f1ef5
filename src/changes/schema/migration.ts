import { type Context, withContext } from "../../context.ts";
import { sha256 } from "../../lib/bytes.ts";
import { VERSION } from "../../lib/version.ts";
import type { Catalog } from "../../postgres/catalog/model.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findProof, insertProof } from "../../store/scratch.ts";
import { lockKey } from "../../store/store.ts";
import { SCRATCH_PREFIX } from "../../workspace/inventory/instances.ts";
import { deriveMigration, fingerprint, type ProvenMigration } from "./derive.ts";
import { desiredCatalog } from "./desired.ts";
import { circumstantialFields } from "./diff/compare.ts";
import { unmodelledWarnings } from "./export/layout.ts";
import type { Declared } from "./files/declared.ts";
import { markIgnored } from "./files/ignore.ts";
import { withSandbox } from "./scratch/sandbox.ts";

export interface DeclaredSchema extends Declared {
  /** Of the files' content. */
  digest: string;
}

export interface SchemaMigration extends ProvenMigration {
  warnings: string[];
  /** Another database with the same schema did the work. */
  shared: boolean;
}

/** The proven migration that makes a database, whose `live` catalog has just been read, match the files. */
export async function findOrProveMigration(
  context: Context,
  database: HostedDatabase,
  live: Catalog,
  declared: DeclaredSchema,
): Promise<SchemaMigration> {
  const target = markIgnored(live, declared.ignore);
  const key = await sha256([VERSION, declared.digest, await fingerprint(target), ...circumstances(target)].join("\n"));

  // The databases of one stage arrive together. The first proves, and the lock holds the others until they can read its
  // result. The lock has a connection of its own, because the caller's is in use meanwhile.
  const { migration, shared } = await withContext(context.platform, ({ store }) =>
    store.transaction(async (transaction) => {
      await lockKey(transaction, "proof", database.projectId, key);
      const known = (await findProof(transaction, database.projectId, key)) as ProvenMigration | undefined;
      if (known) return { migration: known, shared: true };
      const proven = await withSandbox(context, database, target.database, async (sandbox) =>
        deriveMigration(sandbox, target, {
          catalog: await desiredCatalog(sandbox, declared, target),
          renames: declared.renames,
          prove: true,
        }),
      );
      await insertProof(transaction, database.projectId, key, proven);
      return { migration: proven, shared: false };
    }),
  );
  const sparedWarnings = migration.spared
    .filter((sparedKey) => !target.objects.get(sparedKey)?.parent)
    .map((sparedKey) => `${sparedKey} is not in the files. It stays, as an unmanaged object needs it.`);
  return { ...migration, shared, warnings: [...unmodelledWarnings(target), ...sparedWarnings] };
}

/** What a migration depends on beyond the fields that are compared. */
export function* circumstances({ database, objects }: Catalog): Generator<string> {
  const roles = Object.keys(database.roles).filter((role) => !role.startsWith(SCRATCH_PREFIX));
  yield JSON.stringify([database.version, database.user, database.searchPath, roles.sort()]);
  for (const object of objects.values()) {
    const { key, owner, unmanaged, dependsOn } = object;
    yield JSON.stringify([key, owner, unmanaged, dependsOn, circumstantialFields(object)]);
  }
}
