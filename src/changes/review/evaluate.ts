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
import type { Violation } from "./findings/rulebook.ts";
import type { ReviewSettings } from "./findings/settings.ts";
import type { Rehearsal, StatementLocation } from "./rehearsal/observation.ts";
import { type RehearsalInput, rehearse } from "./rehearsal/rehearse.ts";
import { designRules, NAMING_RULES } from "./rules/design.ts";
import { violationsOf } from "./rules/statement-rules.ts";
import type { TargetFacts } from "./target/facts.ts";
import { readTargetFacts } from "./target/facts.ts";
import { strictMasks } from "./target/masks.ts";

/** Raise it with any change to the shape of a `Rehearsal`, so that cached ones are not used. */
const REHEARSAL_FORMAT = 2;

/** What the review of one database works with. */
export interface ReviewContext {
  context: Context;
  database: HostedDatabase;
  /** To the database itself. */
  connection: Connection;
  settings: ReviewSettings;
  /** The rehearsals that this call has made, failed ones included. */
  rehearsals: Map<string, Promise<Rehearsal>>;
}

export interface ReviewedScripts {
  /** Differs whenever the files' content does. */
  cacheKey: string;
  files: RehearsalInput["files"];
}

export type LocatedFinding = Finding & { at: StatementLocation };

export interface Evaluation {
  rehearsal: Rehearsal;
  findings: LocatedFinding[];
  /** By the number of the file. */
  affectedRows: number[];
}

/** Rehearses files on a copy of the database's schema, and applies the rules with the database's own facts. */
export async function rehearseAndEvaluate(
  reviewContext: ReviewContext,
  catalog: Catalog,
  { cacheKey, files }: ReviewedScripts,
): Promise<Evaluation> {
  const { context, database, connection, settings } = reviewContext;
  const policy = await loadReadPolicy(context.store, database);
  const rehearsal = await cachedRehearsal(reviewContext, catalog, cacheKey, {
    files,
    withFlows: strictMasks(policy, database, toDictionary([])).mayMask,
    withNames: Object.values(NAMING_RULES).some((rule) => settings.levelOf(rule) !== "OFF"),
  });
  const parser = await context.platform.parser();
  const target = await readTargetFacts(connection, { database, policy, parser }, rehearsal.observations);
  return {
    rehearsal,
    findings: applyRules(rehearsal, target, settings),
    affectedRows: affectedRowsByFile(rehearsal, target),
  };
}

/** Databases with the same schema share one rehearsal. */
async function cachedRehearsal(
  { context, database, rehearsals }: ReviewContext,
  catalog: Catalog,
  cacheKey: string,
  input: RehearsalInput,
): Promise<Rehearsal> {
  const { store } = context;
  const kind = ["rehearsal", REHEARSAL_FORMAT, VERSION, input.withFlows, input.withNames];
  const key = await sha256([...kind, cacheKey, dumpSchema(catalog), ...circumstances(catalog)].join("\n"));

  async function findOrRehearse(): Promise<Rehearsal> {
    const stored = (await findProof(store, database.projectId, key)) as Rehearsal | undefined;
    if (stored) return stored;
    const rehearsal = await rehearse(context, database, catalog, input);
    // Whatever kept a statement from running may be mended on the server, and the key would not change.
    const isComplete = !rehearsal.failure && !rehearsal.observations.some(({ unrehearsed }) => unrehearsed);
    if (isComplete) await insertProof(store, database.projectId, key, rehearsal);
    return rehearsal;
  }
  return getOrCreate(rehearsals, `${key} ${database.instanceId}`, findOrRehearse);
}

function applyRules(
  { observations, designFacts }: Rehearsal,
  target: TargetFacts,
  settings: ReviewSettings,
): LocatedFinding[] {
  const locate = (violations: Violation[], at: StatementLocation): LocatedFinding[] =>
    violations.map((violation) => ({ ...violation, at, statementStart: at.offset }));
  return [
    ...observations.flatMap((observation) => locate(violationsOf({ observation, target, settings }), observation.at)),
    ...designFacts.flatMap((fact) => locate(designRules(fact, settings), fact.at)),
  ];
}

function affectedRowsByFile({ files, observations }: Rehearsal, target: TargetFacts): number[] {
  const affectedRows = files.map(({ insertedRows }) => insertedRows);
  for (const { at, writes, effects } of observations) {
    const writtenRows = writes.reduce((sum, write) => sum + target.rowsChangedBy(write).rows, 0);
    const truncatedRows = target.rowsIn(effects.filter(({ truncated }) => truncated));
    affectedRows[at.file] = (affectedRows[at.file] ?? 0) + writtenRows + truncatedRows;
  }
  return affectedRows;
}
