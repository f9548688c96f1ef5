import type { RangeVar } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import { properties } from "../../../sql/parser.ts";
import type { Effect, Observation, TargetTableName, Write } from "./observation.ts";
import { addsRows } from "./observation.ts";
import type { StateRequest } from "./session-state.ts";
import { isOpaque, isQuery, kindOf, renamesOrDrops, type StatementParts } from "./statement-parts.ts";
import type { Locate, SchemaTracker } from "./tracker.ts";
import { writesOf } from "./writes.ts";

const MAX_MERELY_LOCKED_TABLES = 20;

/** A first release may define thousands of tables, and none of those statements needs a look at the locks. */
export function touchesOnlyNewTables(tracker: SchemaTracker, parts: StatementParts): boolean {
  if (!/^(Create|CreateSeq|AlterSeq|AlterTable|Index|CreateTrig|CreatePolicy)Stmt$/.test(kindOf(parts))) return false;
  const tableNames: string[] = [];
  for (const [key, value] of properties(parts[0]?.node)) {
    if (key === "relname") tableNames.push(String(value));
  }
  return !tracker.mayReachTargetTable(tableNames);
}

/** What a statement that has just run did. The catalog and the locks show most of it. Its writes are read from its text. */
export async function observe(
  tracker: SchemaTracker,
  parts: StatementParts,
  locate: Locate,
): Promise<Omit<Observation, "at" | "copies">> {
  const observed = await tracker.observe(locate, stateNeededFor(tracker, parts));
  const truncates = parts.some(({ node }) => "TruncateStmt" in node);
  const effects = truncates ? observed.effects.map(asTruncation) : observed.effects;
  if (isOpaque(parts)) tracker.noteUpdated();
  const writes = trackWrites(tracker, parts);
  // In a DO block, such a statement may stand under a condition that does not hold.
  if (kindOf(parts) !== "DoStmt") tracker.noteEmptied(emptiedTables(effects, writes));

  // A lock that is merely held matters only while something takes long.
  const mayTakeLong = writes.length > 0 || effects.some(readsEveryRow);
  const merelyLocked = mayTakeLong ? effects.filter((effect) => !isActive(effect)) : [];
  return {
    ...observed,
    effects: [...effects.filter(isActive), ...merelyLocked.slice(0, MAX_MERELY_LOCKED_TABLES)],
    writes,
    kind: kindOf(parts),
    isQuery: isQuery(parts),
    isConcurrent: saysConcurrently(parts) || undefined,
  };
}

function stateNeededFor(tracker: SchemaTracker, parts: StatementParts): StateRequest {
  const fields = Object.values(parts[0]?.node ?? {})[0] as { relation?: RangeVar; newname?: string } | undefined;
  const mayReachAnyObject = isOpaque(parts) || renamesOrDrops(parts);
  const request: StateRequest = {
    relations: mayReachAnyObject ? "locked" : "changed",
    named: [fields?.relation?.relname, fields?.newname].filter((name) => name !== undefined),
    others: mayReachAnyObject,
  };
  // Outside a transaction, no lock is left to show which relations the statement touched.
  if (!tracker.inTransaction && kindOf(parts) !== "IndexStmt") request.relations = "all";
  return touchesOnlyNewTables(tracker, parts) ? request : { ...request, locks: true, scans: "locked" };
}

/** TRUNCATE gives a table and its indexes new files, which looks like a rewrite. */
function asTruncation(effect: Effect): Effect {
  if (!effect.rewritten) return effect;
  return { ...effect, truncated: true, rewritten: undefined, builtIndex: undefined, scanned: undefined };
}

/** Resolves the tables that a statement writes to, and tells the tracker of it. */
function trackWrites(tracker: SchemaTracker, parts: StatementParts): Write[] {
  const writes: Write[] = [];
  for (const { relation, rowQuery, verb, unfiltered } of parts.flatMap(writesOf)) {
    const written = tracker.tableWithDescendants(relation);
    if (!written) continue;
    writes.push({
      verb,
      unfiltered,
      label: written.label,
      tables: tracker.tableRefs(written.oids),
      rowQuery: rowQuery && { ...rowQuery, searchPath: tracker.searchPath },
    });
    tracker.noteUpdated(written.oids);
    if (addsRows({ verb })) tracker.noteRefilled(written.oids);
  }
  return writes;
}

function emptiedTables(effects: Effect[], writes: Write[]): TargetTableName[] {
  const truncated = effects.filter((effect) => effect.truncated);
  const deleted = writes.filter(({ verb, unfiltered }) => verb === "DELETE" && unfiltered);
  return [...truncated, ...deleted.flatMap(({ tables }) => tables)].map(({ targetName }) => targetName);
}

const saysConcurrently = ([statement]: StatementParts): boolean =>
  firstWhere(statement?.tokens() ?? [], ({ token }) => token === "concurrently") !== undefined;

const readsEveryRow = ({ scanned, rewritten, builtIndex }: Effect): boolean =>
  Boolean(scanned || rewritten || builtIndex);

/** The statement did more to the table than hold a lock on it. */
const isActive = (effect: Effect): boolean =>
  readsEveryRow(effect) || Boolean(effect.altered || effect.truncated || effect.dropped);
