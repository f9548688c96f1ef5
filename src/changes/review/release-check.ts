import type { Context } from "../../context.ts";
import { databaseName } from "../../names.ts";
import type { Database } from "../../store/databases.ts";
import type { Review } from "../../store/schema/review.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { resolveTargets } from "../../workspace/inventory/targets.ts";
import { versionKey } from "../migrate/ledger/ledger.ts";
import { type FileInput, storeFiles } from "../release/files.ts";
import { createReviewer, type Proposal } from "./review.ts";

export interface TargetReview extends Review {
  target: string;
}

/** Reviews files that are not a release yet, one target at a time. */
export async function* checkRelease(
  context: Context,
  projectId: string,
  { files, targets, ...options }: Omit<Proposal, "changes"> & { files: FileInput[]; targets: string[] },
): AsyncGenerator<TargetReview> {
  const { store } = context;
  await getActiveProject(store, projectId);
  const databases = await resolveTargets(store, projectId, targets);
  const positions = new Map(targets.map((name, position) => [name, position]));
  const positionOf = (database: Database): number => positions.get(databaseName(database)) ?? database.id;
  databases.sort((a, b) => positionOf(a) - positionOf(b));
  const stored = await storeFiles(store, projectId, files, options.type);
  const changes = stored.map((file) => ({
    ...file,
    change: options.type === "VERSIONED" ? versionKey(file.version) : "",
  }));
  const review = await createReviewer(context, projectId);
  for (const database of databases)
    yield { ...(await review(database.id, { ...options, changes })), target: databaseName(database) };
}
