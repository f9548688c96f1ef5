import type { Context } from "../../context.ts";
import { sha256 } from "../../lib/bytes.ts";
import { getOrCreate } from "../../lib/collections.ts";
import { VERSION } from "../../lib/version.ts";
import { toDictionary } from "../../postgres/catalog/dictionary/dictionary.ts";
import type { Catalog } from "../../postgres/catalog/model.ts";
import type { Connection } from "../../postgres/connection.ts";
import { loadReadPolicy } from "../../reads/masking/policy.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findProof, insertProof } from "../../store/scratch.ts";
import { dumpSchema } from "../schema/changelog.ts";
import { circumstances } from "../schema/migration.ts";
import type { Finding } from "./findings/advice.ts";
import type { ReviewSettings } from "./findings/settings.ts";
import type { Rehearsal, StatementLocation } from "./rehearsal/observation.ts";
import { type RehearsalInput, rehearse } from "./rehearsal/rehearse.ts";
import { designRules, NAMING_RULES } from "./rules/design.ts";
import { failureRules } from "./rules/failures.ts";
import { lockRules } from "./rules/locks.ts";
import { maskingRules } from "./rules/masking.ts";
import { removalRules } from "./rules/removals.ts";
import { rowRules } from "./rules/rows.ts";
import { readTargetFacts } from "./target/facts.ts";
import { strictMasks } from "./target/masks.ts";

const FAMILIES = [failureRules, removalRules, lockRules, rowRules, maskingRules];

/** One database under review. */
export interface ReviewContext {
  context: Context;
  database: HostedDatabase;
  /** To the database itself. */
  connection: Connection;
  settings: ReviewSettings;
  /** Of this call, those that failed too. */
  rehearsals: Map<string, Promise<Rehearsal>>;
}

export interface Evaluation {
  rehearsal: Rehearsal;
  findings: (Finding & { at: StatementLocation })[];
  /** By the number of the file. */
  affectedRows: number[];
}

/** Rehearses files, once for each distinct schema, and holds what was seen against this database. `identity` names their content. */
export async function rehearseAndEvaluate(
  inspection: ReviewContext,
  catalog: Catalog,
  identity: string,
  pieces: RehearsalInput["files"],
): Promise<Evaluation> {
  const { context, database, connection, settings, rehearsals } = inspection;
  const { store, platform } = context;
  const policy = await loadReadPolicy(store, database);
  const wants = {
    withFlows: strictMasks(policy, database, toDictionary([])).mayMask,
    withNames: Object.values(NAMING_RULES).some((rule) => settings.levelOf(rule) !== "OFF"),
  };
  const key = await sha256(
    ["rehearsal", VERSION, identity, JSON.stringify(wants), dumpSchema(catalog), ...circumstances(catalog)].join("\n"),
  );
  async function findOrRehearse(): Promise<Rehearsal> {
    const known = (await findProof(store, database.projectId, key)) as Rehearsal | undefined;
    if (known) return known;
    const made = await rehearse(context, database, catalog, { files: pieces, ...wants });
    // What kept a statement from running may be mended on the server, which the key knows nothing of.
    const isWhole = !made.failure && !made.observations.some(({ unrehearsed }) => unrehearsed);
    if (isWhole) await insertProof(store, database.projectId, key, made);
    return made;
  }
  const rehearsal = await getOrCreate(rehearsals, `${key} ${database.instanceId}`, findOrRehearse);

  const { observations, designFacts: traits, files } = rehearsal;
  const target = await readTargetFacts(connection, { database, policy, parser: await platform.parser() }, observations);
  const affectedRows = files.map(({ insertedRows: inserted }) => inserted);
  for (const { at, writes, effects } of observations) {
    const changed = writes.reduce((rows, write) => rows + target.rowsChangedBy(write).rows, 0);
    affectedRows[at.file] =
      (affectedRows[at.file] ?? 0) + changed + target.rowsIn(effects.filter(({ truncated }) => truncated));
  }
  const remarks = [
    ...observations.flatMap((seen) =>
      FAMILIES.flatMap((family) => family({ observation: seen, target, settings })).map((remark) => ({
        ...remark,
        at: seen.at,
      })),
    ),
    ...traits.flatMap((trait) => designRules(trait, settings).map((remark) => ({ ...remark, at: trait.at }))),
  ];
  return { rehearsal, affectedRows, findings: remarks.map((remark) => ({ ...remark, statement: remark.at.offset })) };
}
