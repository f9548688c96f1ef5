import { conditionLanguage } from "../../lib/cel.ts";
import { firstDuplicate } from "../../lib/collections.ts";
import { found, invalid, notReady } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { listed } from "../../lib/words.ts";
import { databaseName, names, projectName } from "../../names.ts";
import { type Database, findDatabases, liveDatabases } from "../../store/databases.ts";
import { findGroup } from "../../store/groups.ts";
import type { Store } from "../../store/store.ts";
import { requireLive } from "./databases.ts";

export const groupConditions = conditionLanguage({
  resource: {
    environment_id: "string",
    instance_id: "string",
    database_name: "string",
    database_labels: "map<string, string>",
  },
});

/** A database that lacks a label which the expression reads does not match. */
export const matchingDatabases = (databases: Database[], expression: string): Database[] =>
  databases.filter((database) =>
    groupConditions.evaluate(expression, {
      resource: {
        environment_id: database.effectiveEnvironmentId ?? "",
        instance_id: database.instanceId,
        database_name: database.name,
        database_labels: database.labels,
      },
    }),
  );

/** The databases that a list of targets means now: the ones it names, or the members of its one group. */
export async function resolveTargets(store: Store, projectId: string, targets: string[]): Promise<Database[]> {
  const [first = ""] = targets;
  if (targets.length > 1 && targets.some((target) => names.group.regex.test(target))) {
    throw invalid("A database group must be the only target. Name either databases or one group.");
  }
  const databases = names.group.regex.test(first)
    ? await groupMembers(store, projectId, first)
    : await namedDatabases(store, projectId, targets);
  checkTargetCount(databases.length);
  return databases;
}

export function checkTargetCount(databases: number): void {
  if (databases <= LIMITS.databasesPerRollout) return;
  throw invalid(
    `${databases} databases are over the limit of ${LIMITS.databasesPerRollout} in one rollout. Split the targets.`,
  );
}

async function groupMembers(store: Store, projectId: string, name: string): Promise<Database[]> {
  const key = names.group.parse(name);
  if (key.project !== projectId)
    throw invalid(`${name} is not in ${projectName(projectId)}. Use a group of that project.`);
  const group = found(await findGroup(store, key), name);
  const members = matchingDatabases(await liveDatabases(store, { projectId }), group.expression);
  if (members.length === 0) throw notReady(`${name} matches no database. Correct its expression, or add a database.`);
  return members;
}

async function namedDatabases(store: Store, projectId: string, targets: string[]): Promise<Database[]> {
  const keys = targets.map(names.database.parse);
  const wanted = keys.map(names.database.format);
  const duplicate = firstDuplicate(wanted);
  if (duplicate !== undefined) throw invalid(`${duplicate} is named twice among the targets. Name it once.`);
  const own = (await findDatabases(store, keys)).filter((database) => database.projectId === projectId);
  const ownNames = new Set(own.map(databaseName));
  // The same words for a database of another project as for one that does not exist.
  const missing = wanted.filter((name) => !ownNames.has(name));
  if (missing.length > 0) {
    throw invalid(
      `${projectName(projectId)} has no database ${listed(missing)}. Check the name, or move it there with DatabaseService/UpdateDatabase.`,
    );
  }
  return own.map(requireLive);
}
