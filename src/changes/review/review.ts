import type { Context } from "../../context.ts";
import { present } from "../../lib/collections.ts";
import { hasCode } from "../../lib/errors.ts";
import { type Connection, isServerError } from "../../postgres/connection.ts";
import { findDatabaseById } from "../../store/databases.ts";
import type { ReleaseType } from "../../store/schema/releases.ts";
import type { Review, Risk } from "../../store/schema/review.ts";
import { adminEndpoint, withEndpoint } from "../../workspace/inventory/data-sources.ts";
import type { Change } from "../migrate/pending.ts";
import { reviewSchema } from "./declarative.ts";
import { type FileFindings, toFileReviews } from "./findings/advice.ts";
import { highestRisk } from "./findings/rulebook.ts";
import { readReviewSettings } from "./findings/settings.ts";
import type { Rehearsal } from "./rehearsal/observation.ts";
import { reviewFiles } from "./versioned.ts";

/** What would be rolled out. */
export interface Proposal {
  type: ReleaseType;
  changes: Change[];
  allowOutOfOrder: boolean;
  allowDestructive: boolean;
}

/** It opens a connection to the database, unless it is given one. */
export type Reviewer = (databaseId: number, proposal: Proposal, connection?: Connection) => Promise<Review>;

const KEPT_REHEARSALS = 20;

/**
 * Reviews a project's databases one after the other, and changes none. What keeps a review from ending is an error in it,
 * unless the caller `willRetry` after that.
 */
export async function createReviewer(
  context: Context,
  projectId: string,
  willRetry?: (error: unknown) => boolean,
): Promise<Reviewer> {
  const { store, platform } = context;
  const settings = await readReviewSettings(store, projectId);
  const rehearsals = new Map<string, Promise<Rehearsal>>();

  return async (databaseId, proposal, open) => {
    const database = present(await findDatabaseById(store, databaseId));
    if (rehearsals.size > KEPT_REHEARSALS) rehearsals.clear();
    async function inspect(connection: Connection): Promise<{ files: FileFindings[]; plan?: Review["plan"] }> {
      const inspection = { context, database, connection, settings, rehearsals };
      return proposal.type === "DECLARATIVE"
        ? reviewSchema(inspection, proposal.changes, proposal)
        : { files: await reviewFiles(inspection, proposal.changes, proposal) };
    }
    try {
      const { files, plan } = await (open
        ? inspect(open)
        : withEndpoint(platform, await adminEndpoint(platform, database), inspect));
      return { files: toFileReviews(files, settings), plan };
    } catch (error) {
      if (willRetry?.(error)) throw error;
      if (!hasCode(error, "failed_precondition") && !isServerError(error)) throw error;
      const findings = [{ rule: "CHECK_INCOMPLETE" as const, message: error.message }];
      const path = proposal.changes.at(-1)?.path ?? "";
      return { files: toFileReviews([{ path, findings, allowances: [], affectedRows: 0 }], settings) };
    }
  };
}

export const riskOf = ({ files }: Review): Risk => highestRisk(files.map(({ risk }) => risk));
