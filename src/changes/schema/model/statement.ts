export const HAZARD_TYPES = ["LOSES_DATA", "REWRITES_TABLE", "BLOCKS_READS", "BLOCKS_WRITES"] as const;

export interface Hazard {
  type: (typeof HAZARD_TYPES)[number];
  message: string;
}

export interface Change {
  sql: string;
  hazards?: Hazard[];
  /**
   * What runs in a scratch database in place of `sql`. Only ownership and rows make a difference: there, one login owns
   * everything and the tables are empty. Empty for nothing.
   */
  inScratch?: string;
  /** In a scratch database, a failure of this is passed over. */
  optional?: true;
  /** Undoes a helper's effect on the application if this statement fails. */
  cleanup?: string;
}

/** Statements with the same number run in one transaction. One that is alone in its number runs outside any. */
export type MigrationStatement = Change & { transaction: number };

export const change = (sql: string, ...hazards: (Hazard | Hazard[] | false | undefined)[]): Change => {
  const given = hazards.flat().filter((hazard) => typeof hazard === "object");
  return given.length > 0 ? { sql, hazards: given } : { sql };
};

export const losesData = (message: string): Hazard => ({ type: "LOSES_DATA", message });

/** A lock that is held while every row is read. One that is only held for a change to the catalog is no hazard. */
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

export const dataLosses = (statements: Change[]): string[] =>
  statements.flatMap(({ hazards = [] }) =>
    hazards.filter(({ type }) => type === "LOSES_DATA").map(({ message }) => message),
  );

/** The plan as a script that psql, or a versioned migration, can run. */
export function toScript(statements: MigrationStatement[]): string {
  // PostgreSQL does not record what a body needs, so that may come later in the script.
  const hasBodies = statements.some(({ sql }) => /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE)/.test(sql));
  const body = statements
    .map(({ sql, hazards = [], transaction }, index) => {
      const [joinsLast, joinsNext] = [
        statements[index - 1]?.transaction === transaction,
        statements[index + 1]?.transaction === transaction,
      ];
      // A name can hold a line break, which would end the comment.
      const notes = hazards.map(({ type, message }) => `-- ${type}: ${message.replace(/[\r\n]/g, " ")}\n`).join("");
      return `${joinsNext && !joinsLast ? "BEGIN;\n\n" : ""}${notes}${sql};\n${joinsLast && !joinsNext ? "\nCOMMIT;\n" : ""}`;
    })
    .join("\n");
  return hasBodies ? `SET check_function_bodies = off;\n\n${body}` : body;
}

/** Each statement commits as the plan says. Intervals are read as they were printed, and a copy of rows sees every row or fails. */
export const MIGRATION_PREAMBLE = "-- txn-mode = off\nSET intervalstyle = postgres;\nSET row_security = off;\n";
