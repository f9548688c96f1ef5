import { sha256 } from "../../lib/bytes.ts";
import { notReady } from "../../lib/errors.ts";
import { count } from "../../lib/words.ts";
import { mapCatalog } from "../../postgres/catalog/graph.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import { managedPart } from "./desired.ts";
import { comparedLines, type Difference, differences, withEquivalentExpressions } from "./diff/compare.ts";
import { type Migration, writeMigration } from "./diff/migration.ts";
import { withOwners } from "./diff/owners.ts";
import { declaredRenames, inferredRenames, type Rename } from "./diff/renames.ts";
import type { MigrationStatement, Statement } from "./model/statement.ts";
import { asOriginal, copyOf, keysById } from "./scratch/copy.ts";
import type { ScratchDatabase } from "./scratch/database.ts";
import type { Sandbox } from "./scratch/sandbox.ts";

/** It is stored as JSON, so that databases with the same schema share it. */
export interface ProvenMigration extends Migration {
  /** A database whose schema has one of these fingerprints is known to equal the files. */
  outcomes: string[];
}

/** The same for two catalogs in which `differences` finds none. */
export const fingerprint = (catalog: Catalog): Promise<string> => sha256([...comparedLines(catalog)].sort().join("\n"));

export interface Goal {
  catalog: Catalog;
  renames: Rename[];
  /** Whether to run the migration on a copy, and require that the result is the goal. */
  prove: boolean;
}

/** Derives the migration from `target` to a goal, with the help of a scratch copy of the target. */
export async function deriveMigration(sandbox: Sandbox, target: Catalog, goal: Goal): Promise<ProvenMigration> {
  if (differences(target, withOwners(goal.catalog, target)).length === 0)
    return { statements: [], spared: [], outcomes: [await fingerprint(target)] };

  const copy = await copyOf(sandbox, target, goal.catalog);
  const { current, renames } = await renameInCopy(copy, target, goal);
  const wanted = withOwners(goal.catalog, current);
  const alignExpressions = expressionAligner(sandbox, wanted, current);

  const migration = writeMigration(await alignExpressions(current), wanted, renames);
  if (migration.statements.length === 0) return { ...migration, outcomes: [await fingerprint(target)] };
  if (!goal.prove) return { ...migration, outcomes: [] };

  const afterRenames = migration.statements.filter(({ sql }) => !renames.some((rename) => rename.sql === sql));
  await runOnCopy(copy, afterRenames);
  const result = withOwners(managedPart(await copy.read(), current), current);
  const isExpected = ({ key, fields }: Difference): boolean => {
    if (fields.length === 0) return migration.spared.includes(key);
    // A copy may have had to take another version of an extension.
    return is(wanted.objects.get(key), "extension") && fields.join() === "version";
  };
  refuseIfAny(
    differences(await alignExpressions(result), wanted).filter((difference) => !isExpected(difference)),
    "On a scratch copy, the plan does not give the schema that the files declare, so it was not run",
  );
  return { ...migration, outcomes: await Promise.all([fingerprint(result), fingerprint(wanted)]) };
}

/**
 * Checks that a fresh copy equals its original, and makes the renames in it: PostgreSQL itself carries a rename into
 * the views and indexes that use the name. `current` is the target as it is after them.
 */
async function renameInCopy(
  copy: ScratchDatabase,
  target: Catalog,
  goal: Goal,
): Promise<{ current: Catalog; renames: Statement[] }> {
  const fresh = await copy.read();
  const originalKeys = keysById(fresh);
  let current = asOriginal(fresh, target, originalKeys);
  const isOnlyInExpressions = ({ fields, expressions }: Difference): boolean =>
    fields.length > 0 && fields.length === expressions.length;
  refuseIfAny(
    differences(managedPart(current, target), target).filter((difference) => !isOnlyInExpressions(difference)),
    "A scratch copy of the schema is not the same as the original, so no plan can be proven",
  );

  const renames: Statement[] = [];
  async function rename(statements: Statement[]): Promise<void> {
    if (statements.length === 0) return;
    const inOneTransaction = statements.map((member) => ({ ...member, transaction: 0 }));
    await runOnCopy(copy, inOneTransaction);
    renames.push(...statements);
    current = asOriginal(await copy.read(), target, originalKeys);
  }
  await rename(declaredRenames(current, goal.catalog, goal.renames));
  await rename(inferredRenames(current, goal.catalog));
  return { current, renames };
}

/**
 * PostgreSQL prints some expressions differently once they have been printed and read back. The returned function gives
 * a catalog `wanted`'s text for those. It copies `wanted` to find out, but only once and only if an expression differs.
 */
function expressionAligner(sandbox: Sandbox, wanted: Catalog, current: Catalog): (have: Catalog) => Promise<Catalog> {
  let reloaded: Catalog | undefined;
  return async (have) => {
    if (!reloaded && differences(have, wanted).some(({ expressions }) => expressions.length > 0)) {
      const copy = await copyOf(sandbox, withUnmanagedOf(wanted, current));
      reloaded = await copy.read();
    }
    return reloaded ? withEquivalentExpressions(have, wanted, reloaded) : have;
  };
}

/** A catalog with the unmanaged objects of another, and the schemas that they may be in. */
function withUnmanagedOf(catalog: Catalog, other: Catalog): Catalog {
  const borrowed = mapCatalog(other, (object) => (object.unmanaged || is(object, "schema") ? object : undefined));
  return { database: catalog.database, objects: new Map([...borrowed.objects, ...catalog.objects]) };
}

async function runOnCopy(copy: ScratchDatabase, statements: MigrationStatement[]): Promise<void> {
  const failure = await copy.run(statements);
  if (!failure) return;
  const lines = [
    `The plan fails on a scratch copy, so it was not run: ${failure.error.message}.`,
    failure.error.detail,
    failure.statement.sql.slice(0, 1000),
    "Make this change in a versioned migration, or in smaller steps.",
  ];
  throw notReady(lines.filter(Boolean).join("\n"));
}

const SHOWN_DIFFERENCES = 20;

function refuseIfAny(found: Difference[], headline: string): void {
  if (found.length === 0) return;
  const lines = found.slice(0, SHOWN_DIFFERENCES).map(({ text }) => text);
  if (found.length > SHOWN_DIFFERENCES) lines.push(`and ${count(found.length - SHOWN_DIFFERENCES, "more difference")}`);
  throw notReady([`${headline}:`, ...lines].join("\n"));
}
