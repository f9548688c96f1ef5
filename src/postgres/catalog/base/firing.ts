import type { PartObject } from "./object.ts";

/** What triggers and rules share. */
export interface FiredObject extends PartObject {
  /** The whole CREATE statement. */
  definition: string;
  /** Left out when it is simply enabled. */
  firing?: "DISABLE" | "ENABLE REPLICA" | "ENABLE ALWAYS";
}

export const firingColumn = (code: string): string =>
  `CASE ${code} WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' END AS firing`;
