import assert from "node:assert";
import { chunked } from "../src/lib/collections.ts";
import { LIMITS } from "../src/lib/limits.ts";
import { startMemoryGauge } from "./isolate.ts";
import { isChosen, printRow } from "./measure.ts";
import { rollOut, targetFlags, writeFiles } from "./rollout.ts";
import { freshId, PROJECT, type Stack } from "./stack.ts";

/** Prepares, and gives the work at the limit. It throws unless the work succeeds. */
type Case = (stack: Stack) => Promise<() => Promise<unknown>>;

/** `line` as often as fits into `bytes` between `head` and `tail`. */
const filled = (bytes: number, head: string, line: string, tail = ""): string =>
  head + line.repeat(Math.floor((bytes - Buffer.byteLength(head + tail)) / Buffer.byteLength(line))) + tail;

const rollingOut =
  (contents: () => string[], ...flags: string[]): Case =>
  async (stack) => {
    const { folder } = writeFiles(stack, contents());
    const { name: database } = await stack.createDatabase("db");
    return () => rollOut(stack, folder, [database], ...flags);
  };

const ROW = "INSERT INTO t VALUES (1,'€');";
const largest = (head: string, line: string, tail?: string): string =>
  filled(LIMITS.fileBytes, `CREATE TABLE t (n int, name text);\n${head}`, line, tail);
const largestFile = (head: string, line: string, tail?: string): Case => rollingOut(() => [largest(head, line, tail)]);
const tables = (length: number): string[] =>
  Array.from({ length }, (_, n) => `CREATE TABLE public.t${n} (id int, n int)`);

const querying =
  (statement: string, expected: RegExp, id = "SQLService/Query", more = {}): Case =>
  async (stack) => {
    const { name } = await stack.createDatabase("db");
    return async () => assert(expected.test(await stack.send(id, { name, statement, ...more })), `not ${expected}`);
  };

const rowsOf = (columns: string): string => `SELECT ${columns} FROM generate_series(1, ${LIMITS.resultRows + 1}) n`;
const TRUNCATED = /"truncated":true/;
const LONG_ROWS = rowsOf("n, repeat(md5(n::text), 53)");

/** So many real databases would take 40 GB, so each of a hundred instances names the same fifty. */
const widestRollout: Case = async (stack) => {
  const ids = Array.from({ length: 50 }, () => freshId("db"));
  await stack.createDatabases(ids);
  const names: string[] = [];
  while (names.length < LIMITS.databasesPerRollout) {
    const instance = freshId("many");
    await stack.addInstance(instance, ids);
    names.push(...ids.map((id) => `instances/${instance}/databases/${id}`));
  }
  for (const some of chunked(names, 1000)) await stack.addToProject(some);
  const group = await stack.call("DatabaseGroupService/CreateDatabaseGroup", {
    parent: PROJECT,
    databaseGroupId: "many",
    databaseGroup: { databaseExpr: { expression: 'resource.instance_id.startsWith("many")' } },
  });
  const { folder } = writeFiles(stack, ["CREATE TABLE t (n int)"]);
  return () => rollOut(stack, folder, [group.name]);
};

/** One character outside Latin-1 makes a text take twice the memory, so most have one. */
const CASES: Record<string, Case> = {
  "at rest": async () => async () => {},
  "a file of 16 MB: 560,000 INSERTs": largestFile("", ROW),
  "a file of 16 MB: one INSERT": largestFile("INSERT INTO t VALUES ", "(1, 'Somebody, for 1 €'),\n", "(1, '');"),
  "a file of 16 MB: COPY": largestFile("COPY t FROM stdin;\n", "1\tSomebody of the row, €\n", "\\.\n"),
  "a file of 16 MB: 1,700,000 statements": largestFile("", "VALUES(1);"),
  "three files of 16 MB": rollingOut(() => [1, 2, 3].map((n) => filled(LIMITS.fileBytes, `SELECT ${n};`, "-- €\r\n"))),
  "a file of 16 MB, checked": async (stack) => {
    const { folder } = writeFiles(stack, [largest("", ROW)]);
    const { name: database } = await stack.createDatabase("db");
    return () => stack.run("railyard", "check", ...targetFlags(folder, [database]), "--check-release", "FAIL_ON_ERROR");
  },
  "5,000 files of a declared schema": rollingOut(() => tables(LIMITS.filesPerRelease - 1), "--declarative"),
  "5,000 files": rollingOut(() => tables(LIMITS.filesPerRelease)),
  "a query of 256 KB": querying(filled(LIMITS.queryBytes, "SELECT 1 WHERE 1 IN (", "1,", "1)"), /"rowsCount":"1"/),
  "a result of 10,000 rows, 16 MB of long cells": querying(LONG_ROWS, TRUNCATED),
  "a result of 16 MB of short cells": querying(rowsOf(Array(70).fill("n").join()), TRUNCATED),
  "a result of 16 MB in one cell": querying("SELECT repeat('x', 16000000) || '€'", /"rowsCount":"1"/),
  "a result of 16 MB, exported": querying(LONG_ROWS, TRUNCATED, "SQLService/Export", { format: "CSV" }),
  "a result of 16 MB that JSON escapes": querying(rowsOf("repeat(chr(1), 1700)"), TRUNCATED),
  "a query of 30 s": querying("SELECT pg_sleep(40)", /was cancelled/),
  "5,000 databases": widestRollout,
};

export async function benchLimits(stack: Stack): Promise<void> {
  console.log("\nThe isolate's peak memory at each limit, of 128 MB");
  for (const [name, prepare] of Object.entries(CASES)) {
    if (!isChosen(name)) continue;
    const work = await prepare(stack);
    const gauge = await startMemoryGauge(stack);
    const peak = await gauge(work);
    printRow(name, `${peak.toFixed(0)} MB${peak < 128 ? "" : ": MISSED"}`);
  }
}
