import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { RULES } from "../../../src/changes/review/findings/rulebook.ts";
import { toReviewSettings } from "../../../src/changes/review/findings/settings.ts";
import { designRules } from "../../../src/changes/review/rules/design.ts";
import { violationsOf } from "../../../src/changes/review/rules/statement-rules.ts";

const ROWS = { big: 50_000, big_2: 30_000, small: 3, empty: 0, theirs: 0 };

const target = {
  rowsIn: (tables) => tables.reduce((sum, { targetName, emptied }) => sum + (emptied ? 0 : ROWS[targetName]), 0),
  otherOwnerOf: (name) => (name === "theirs" ? "alice" : undefined),
  rowsChangedBy: ({ tables }) => ({ rows: target.rowsIn(tables), isUpperBound: false }),
  isMasked: ({ column }) => column.startsWith("ssn"),
};

const settingsWith = (policy = {}) =>
  toReviewSettings([{ rules: [], largeTableRows: 0, manyAffectedRows: 0, ...policy }]);

const table = (name, effect = {}) => ({ targetName: name, label: name, ...effect });
const write = (verb, name, more = {}) => ({ verb, label: name, tables: [table(name)], ...more });
const column = (name) => ({ schema: "public", table: "t", column: name });

function judge(observed, policy) {
  const nothing = {
    kind: "AlterTableStmt",
    isQuery: false,
    effects: [],
    writes: [],
    copies: [],
    dropped: [],
    renamed: [],
  };
  return violationsOf({ observation: { ...nothing, ...observed }, target, settings: settingsWith(policy) });
}

const EXCLUSIVE = { blocks: "reads and writes" };
const INDEX_BUILD = { blocks: "writes", builtIndex: "index", scanned: true };
const FOREIGN_KEY_FAILURE = { message: "violates foreign key", sqlState: "23503" };

/** What was observed, then the one rule that must fire, its risk, and words of its message. */
const VIOLATIONS = {
  "a rewrite": [
    { effects: [table("big", { ...EXCLUSIVE, rewritten: true })] },
    "TABLE_REWRITE",
    "HIGH",
    "big (about 50,000 rows)",
  ],
  "an index build": [
    { kind: "IndexStmt", effects: [table("big", INDEX_BUILD)] },
    "BLOCKING_INDEX",
    "MODERATE",
    "use CREATE INDEX CONCURRENTLY",
  ],
  "a key's index": [
    { effects: [table("big", { ...INDEX_BUILD, ...EXCLUSIVE, builtIndex: "key", validated: "NOT NULL" })] },
    "BLOCKING_INDEX",
    "HIGH",
    "USING INDEX",
  ],
  "an index on partitions": [
    { kind: "IndexStmt", effects: ["big", "big_2"].map((name) => table(name, { ...INDEX_BUILD, root: "events" })) },
    "BLOCKING_INDEX",
    "MODERATE",
    "events (about 80,000 rows)",
  ],
  "a foreign key": [
    { effects: [table("big", { blocks: "writes", scanned: true, validated: "FOREIGN KEY" })] },
    "VALIDATES_FOREIGN_KEY",
    "MODERATE",
    "NOT VALID",
  ],
  "a validation under an earlier lock": [
    { effects: [table("big", { ...EXCLUSIVE, scanned: true, validated: "CHECK", lockedAtLine: 4 })] },
    "VALIDATES_CHECK",
    "HIGH",
    "with the lock of line 4",
  ],
  "SET NOT NULL": [
    { effects: [table("big", { ...EXCLUSIVE, scanned: true, validated: "NOT NULL" })] },
    "SET_NOT_NULL",
    "HIGH",
    "looks for NULL",
  ],
  "a dropped index": [
    { kind: "DropStmt", effects: [table("big", { ...EXCLUSIVE, droppedIndexes: ["i"] })] },
    "BLOCKING_DROP_INDEX",
    "MODERATE",
    "DROP INDEX CONCURRENTLY",
  ],
  "a long read under an earlier lock": [
    {
      kind: "CreateTableAsStmt",
      isQuery: true,
      effects: [table("small", { ...EXCLUSIVE, lockedAtLine: 1 }), table("big", { scanned: true })],
    },
    "LOCK_HELD",
    "HIGH",
    "the lock of line 1 blocks reads and writes of small while this reads about 50,000 rows",
  ],
  "a required column with no value": [
    { effects: [table("small", { unfilled: ["a"] })] },
    "NOT_NULL_WITHOUT_DEFAULT",
    "HIGH",
    "small (3 rows)",
  ],
  "somebody else's table": [{ effects: [table("theirs", { altered: true })] }, "NOT_OWNER", "HIGH", "belongs to alice"],
  "a dropped table": [
    { effects: [table("small", { dropped: true })], dropped: ["view v"] },
    "DROP_TABLE",
    "HIGH",
    "and with it view v",
  ],
  "a dropped table that is empty": [
    { effects: [table("empty", { dropped: true })] },
    "DROP_TABLE",
    "MODERATE",
    "empty (no rows)",
  ],
  "a dropped column": [
    { effects: [table("small", { droppedColumns: ["a"] })], dropped: ["view v"] },
    "DROP_COLUMN",
    "HIGH",
    "a of small (3 rows), and with it view v",
  ],
  "a dropped view": [{ dropped: ["view v"] }, "DROP_OBJECT", "MODERATE", "drops view v"],
  "a truncation": [{ effects: [table("small", { truncated: true })] }, "TRUNCATE", "HIGH", "every row of small"],
  "a rename": [{ renamed: [{ from: "table a", to: "b" }] }, "RENAME", "MODERATE", "table a to b"],
  "an UPDATE with no WHERE": [
    { writes: [write("UPDATE", "big", { unfiltered: true })] },
    "NO_WHERE",
    "HIGH",
    "updates every row",
  ],
  "a large DELETE": [{ writes: [write("DELETE", "big")] }, "AFFECTED_ROWS", "HIGH", "deletes about 50,000 rows"],
  "a copy of a masked value": [
    { copies: [{ to: column("note"), from: [column("ssn"), column("id")] }] },
    "MASKED_COPY",
    "HIGH",
    "public.t.ssn into public.t.note",
  ],
  "a skipped statement": [{ unrehearsed: "it acts on the whole server" }, "NOT_REHEARSED", "HIGH", "whole server"],
  "an INSERT that needs rows which may be there": [
    { kind: "InsertStmt", needsRows: { tables: ["small"], failure: FOREIGN_KEY_FAILURE, mayPass: false } },
    "DEPENDS_ON_ROWS",
    "LOW",
    "needs rows of small",
  ],
  "an INSERT that needs rows which are not there": [
    { kind: "InsertStmt", needsRows: { tables: ["empty"], failure: FOREIGN_KEY_FAILURE, mayPass: false } },
    "STATEMENT_FAILS",
    "HIGH",
    "violates foreign key",
  ],
  "a DO block that reads rows": [
    { kind: "DoStmt", effects: [table("small", { scanned: true })] },
    "DEPENDS_ON_ROWS",
    "MODERATE",
    "this reads small",
  ],
};

const HARMLESS = {
  "a lock that covers only the catalog": { effects: [table("big", { ...EXCLUSIVE, altered: true })] },
  "a rewrite of a small table": { effects: [table("small", { ...EXCLUSIVE, rewritten: true })] },
  "a rewrite of a table that was emptied": {
    effects: [table("big", { ...EXCLUSIVE, rewritten: true, emptied: true })],
  },
  "a concurrent index build": {
    kind: "IndexStmt",
    isConcurrent: true,
    effects: [table("big", { builtIndex: "index" })],
  },
  "a validation that blocks nobody": { effects: [table("big", { scanned: true, validated: "CHECK" })] },
  "a required column on an empty table": { effects: [table("empty", { unfilled: ["a"] })] },
  "a write to a new table": { writes: [write("DELETE", "new", { tables: [], unfiltered: true })] },
  "a copy between masked columns": { copies: [{ to: column("ssn_2"), from: [column("ssn")] }] },
};

describe("the rules on a statement", () => {
  test.for(Object.entries(VIOLATIONS))("report %s", ([, [observed, rule, risk, words]]) => {
    const found = judge(observed).map((violation) => ({
      ...violation,
      risk: violation.risk ?? RULES[violation.rule].risk,
    }));
    expect(found).toEqual([{ rule, risk, message: expect.stringContaining(words) }]);
  });

  test.for(Object.entries(HARMLESS))("pass %s", ([, observed]) => {
    expect(judge(observed)).toEqual([]);
  });

  test("follow the project's thresholds", () => {
    const rewrite = { effects: [table("small", { ...EXCLUSIVE, rewritten: true })] };
    expect(judge(rewrite, { largeTableRows: 3 })).toMatchObject([{ rule: "TABLE_REWRITE" }]);
    expect(judge({ writes: [write("DELETE", "big")] }, { manyAffectedRows: 50_001 })).toEqual([]);
  });

  test("report the size of a write with no WHERE, if that rule is off", () => {
    const found = judge(
      { writes: [write("UPDATE", "big", { unfiltered: true })] },
      { rules: [{ type: "NO_WHERE", level: "OFF" }] },
    );
    expect(found.map(({ rule }) => rule)).toContain("AFFECTED_ROWS");
  });
});

test("the design rules judge keys, indexes and names", () => {
  const rulesOf = (fact, policy) => designRules({ table: "t", ...fact }, settingsWith(policy)).map(({ rule }) => rule);
  expect(rulesOf({ is: "keyless" })).toEqual(["NO_PRIMARY_KEY"]);
  expect(rulesOf({ is: "unindexed", constraint: "fk", columns: ["a"] })).toEqual(["FOREIGN_KEY_WITHOUT_INDEX"]);
  const camelCase = { is: "named", kind: "column", name: "userId" };
  expect(rulesOf(camelCase)).toEqual(["NAMING_COLUMN"]);
  expect(rulesOf(camelCase, { rules: [{ type: "NAMING_COLUMN", level: "WARNING", format: "[a-zA-Z]+" }] })).toEqual([]);
});

test("the manual has a row for each rule, with its code and level", () => {
  const manual = readFileSync(new URL("../../../docs/review.md", import.meta.url), "utf8");
  for (const [name, { code, level }] of Object.entries(RULES))
    expect(manual).toContain(`| \`${name}\` | ${code} | ${level.toLowerCase()} |`);
});
