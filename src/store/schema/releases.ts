import { boolean, index, integer, jsonb, pgTable, primaryKey, text, unique } from "drizzle-orm/pg-core";
import type { Encoding } from "../../sql/decode.ts";
import { now, serialId } from "./columns.ts";
import { projectId } from "./inventory.ts";

export const sheets = pgTable(
  "sheets",
  {
    projectId: projectId(),
    /** Of the bytes as they were sent. */
    sha256: text().notNull(),
    /** Of the text, whatever its encoding and line ends. */
    checksum: text().notNull(),
    encoding: text().$type<Encoding>().notNull(),
    size: integer().notNull(),
    content: text().notNull(),
    createdAt: now(),
  },
  (table) => [primaryKey({ name: "sheets_pkey", columns: [table.projectId, table.sha256] })],
);

export type ReleaseType = "VERSIONED" | "DECLARATIVE";

export interface ReleaseFile {
  path: string;
  version: string;
  sha256: string;
  checksum: string;
  size: number;
}

export interface VcsSource {
  vcsType?: "GITHUB" | "GITLAB" | "BITBUCKET" | "AZURE_DEVOPS";
  url: string;
}

export const releases = pgTable(
  "releases",
  {
    id: serialId(),
    projectId: projectId(),
    releaseId: text().notNull(),
    train: text().notNull(),
    iteration: integer().notNull(),
    requestId: text().notNull(),
    type: text().$type<ReleaseType>().notNull(),
    title: text().notNull(),
    category: text().notNull(),
    digest: text().notNull(),
    /** In the order in which they run. */
    files: jsonb().$type<ReleaseFile[]>().notNull(),
    fileCount: integer().notNull(),
    vcsSource: jsonb().$type<VcsSource>(),
    creator: text().notNull(),
    deleted: boolean().notNull().default(false),
    createdAt: now(),
  },
  (table) => [
    unique("releases_iteration").on(table.projectId, table.train, table.iteration),
    unique("releases_release_id").on(table.projectId, table.releaseId),
    unique("releases_request_id").on(table.projectId, table.requestId),
    index("releases_time").on(table.projectId, table.createdAt, table.id),
  ],
);
