import { sha256 } from "../../lib/bytes.ts";
import { notReady } from "../../lib/errors.ts";
import { count } from "../../lib/words.ts";
import { mapCatalog } from "../../postgres/catalog/graph.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import { managedPart } from "./desired.ts";
import {
  comparedLines,
  type Difference,
  differences,
  inWordsOf,
  isExpressionField,
  withOwners,
} from "./diff/compare.ts";
import { type Migration, planMigration } from "./diff/migration.ts";
import { declaredRenames, inferredRenames, type Rename } from "./diff/renames.ts";
import type { Change, MigrationStatement } from "./model/statement.ts";
import { asOriginal, copyOf, keysById } from "./scratch/copy.ts";
import type { ScratchDatabase } from "./scratch/database.ts";
import type { Sandbox } from "./scratch/sandbox.ts";

export interface ProvenMigration extends Migration {
  /** A database whose schema has one of these fingerprints is known to equal the files. */
  outcomes: string[];
}

/** The same for two catalogs in which `differences` finds none. */
export const fingerprint = (catalog: Catalog): Promise<string> => sha256([...comparedLines(catalog)].sort().join("\n"));

export interface Goal {
  catalog: Catalog;
  renames: Rename[];
  /** Whether to run the plan on a copy, and require that the result is the goal. */
  prove: boolean;
}

/**
 * Plans the way from `target` to a goal, on a scratch copy of the target. PostgreSQL prints some expressions differently
 * once they have been printed and read back, so where two differ, both are compared after such a round.
 */
export async function deriveMigration(sandbox: Sandbox, target: Catalog, goal: Goal): Promise<ProvenMigration> {
  if (differences(target, withOwners(goal.catalog, target)).length === 0)
    return { statements: [], spared: [], outcomes: [await fingerprint(target)] };

  const copy = await copyOf(sandbox, target, goal.catalog);
  let copied = await copy.read();
  const keys = keysById(copied);
  refuseIfAny(
    differences(managedPart(asOriginal(copied, target, keys), target), target).filter(
      ({ fields }) => !fields?.every(isExpressionField),
    ),
    "A scratch copy of the schema is not the same as the original, so no plan can be proven",
  );

  // PostgreSQL itself carries a rename into the views and indexes that use the name.
  const renames: Change[] = [];
  for (const find of [
    (from: Catalog) => declaredRenames(from, goal.catalog, goal.renames),
    (from: Catalog) => inferredRenames(from, goal.catalog),
  ]) {
    const found = find(asOriginal(copied, target, keys));
    if (found.length === 0) continue;
    await rehearse(
      copy,
      found.map((rename) => ({ ...rename, transaction: 0 })),
    );
    renames.push(...found);
    copied = await copy.read();
  }
  const current = asOriginal(copied, target, keys);
  const wanted = withOwners(goal.catalog, current);

  let reloaded: Catalog | undefined;
  const reworded = async (have: Catalog): Promise<Catalog> => {
    const inDoubt = differences(have, wanted).some(({ fields }) => fields?.some(isExpressionField));
    if (inDoubt) reloaded ??= await (await copyOf(sandbox, withUnmanagedOf(wanted, current))).read();
    return reloaded ? inWordsOf(have, wanted, reloaded) : have;
  };

  const migration = planMigration(await reworded(current), wanted, renames);
  if (migration.statements.length === 0) return { ...migration, outcomes: [await fingerprint(target)] };
  if (!goal.prove) return { ...migration, outcomes: [] };

  await rehearse(
    copy,
    migration.statements.filter(({ sql }) => !renames.some((rename) => rename.sql === sql)),
  );
  const result = withOwners(managedPart(await copy.read(), current), current);
  const spared = ({ key, fields }: Difference): boolean =>
    fields === undefined
      ? migration.spared.includes(key)
      : is(wanted.objects.get(key), "extension") && fields.join() === "version";
  refuseIfAny(
    differences(await reworded(result), wanted).filter((difference) => !spared(difference)),
    "On a scratch copy, the plan does not give the schema that the files declare, so it was not run",
  );
  return { ...migration, outcomes: await Promise.all([fingerprint(result), fingerprint(wanted)]) };
}

const withUnmanagedOf = (catalog: Catalog, other: Catalog): Catalog => ({
  database: catalog.database,
  objects: new Map([
    ...mapCatalog(other, (object) => (object.unmanaged || is(object, "schema") ? object : undefined)).objects,
    ...catalog.objects,
  ]),
});

async function rehearse(copy: ScratchDatabase, statements: MigrationStatement[]): Promise<void> {
  const failure = await copy.run(statements);
  if (!failure) return;
  const { error, statement } = failure;
  throw notReady(
    [
      `The plan fails on a scratch copy, so it was not run: ${error.message}.`,
      error.detail,
      statement.sql.slice(0, 1000),
      "Make this change in a versioned migration, or in smaller steps.",
    ]
      .filter(Boolean)
      .join("\n"),
  );
}

const SHOWN_DIFFERENCES = 20;

function refuseIfAny(found: Difference[], headline: string): void {
  if (found.length === 0) return;
  const more =
    found.length > SHOWN_DIFFERENCES ? [`and ${count(found.length - SHOWN_DIFFERENCES, "more difference")}`] : [];
  throw notReady([`${headline}:`, ...found.slice(0, SHOWN_DIFFERENCES).map(({ text }) => text), ...more].join("\n"));
}
