export const HAZARD_TYPES = ["LOSES_DATA", "REWRITES_TABLE", "BLOCKS_READS", "BLOCKS_WRITES"] as const;

export interface Hazard {
  type: (typeof HAZARD_TYPES)[number];
  message: string;
}

export interface Statement {
  sql: string;
  hazards?: Hazard[];
  /**
   * What runs in a scratch database in place of `sql`, where one login owns everything and the tables are empty.
   * If it is empty, nothing runs there.
   */
  inScratch?: string;
  /** In a scratch database, a failure of this is passed over. */
  optional?: true;
  /** Runs if this statement fails, to remove a helper constraint or index that the application would notice. */
  cleanup?: string;
}

/** Statements with the same number run in one transaction. One that is alone in its number runs outside any. */
export type MigrationStatement = Statement & { transaction: number };

/** A hazard that is false or undefined does not apply. */
export function statement(sql: string, ...hazards: (Hazard | Hazard[] | false | undefined)[]): Statement {
  const applicable = hazards.flat().filter((hazard) => typeof hazard === "object");
  return applicable.length > 0 ? { sql, hazards: applicable } : { sql };
}

export const withoutHazards = (statements: string[]): Statement[] => statements.map((sql) => ({ sql }));

export const losesData = (message: string): Hazard => ({ type: "LOSES_DATA", message });

/** For a lock that is held while every row is read. One that is held only to update the catalog is no hazard. */
export const blocksWrites = (table: string, why: string): Hazard => ({
  type: "BLOCKS_WRITES",
  message: `blocks writes to ${table} while ${why}`,
});

export const blocksAll = (table: string, why: string): Hazard[] => [
  { type: "BLOCKS_READS", message: `blocks reads of ${table} while ${why}` },
  blocksWrites(table, why),
];

export const rewrites = (table: string): Hazard[] => [
  { type: "REWRITES_TABLE", message: `rewrites ${table}` },
  ...blocksAll(table, "it is rewritten"),
];

export const dataLosses = (statements: Statement[]): string[] =>
  statements
    .flatMap(({ hazards = [] }) => hazards)
    .filter(({ type }) => type === "LOSES_DATA")
    .map(({ message }) => message);

/** A name can hold a line break, which would end the comment. */
const hazardComment = ({ type, message }: Hazard): string => `-- ${type}: ${message.replace(/[\r\n]/g, " ")}\n`;

/** A migration as a script that psql, or a versioned migration, can run. */
export function toScript(statements: MigrationStatement[]): string {
  const paragraphs: string[] = [];
  for (const [index, { sql, hazards = [], transaction }] of statements.entries()) {
    const joinsPrevious = statements[index - 1]?.transaction === transaction;
    const joinsNext = statements[index + 1]?.transaction === transaction;
    if (joinsNext && !joinsPrevious) paragraphs.push("BEGIN;\n");
    paragraphs.push(`${hazards.map(hazardComment).join("")}${sql};\n`);
    if (joinsPrevious && !joinsNext) paragraphs.push("COMMIT;\n");
  }
  // PostgreSQL does not record what a body needs, so that may come later in the script.
  const hasBodies = statements.some(({ sql }) => /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE)/.test(sql));
  return (hasBodies ? "SET check_function_bodies = off;\n\n" : "") + paragraphs.join("\n");
}

/** The script sets its own transactions. Intervals are read as they were printed, and a copy of rows sees every row or fails. */
export const MIGRATION_PREAMBLE = "-- txn-mode = off\nSET intervalstyle = postgres;\nSET row_security = off;\n";
