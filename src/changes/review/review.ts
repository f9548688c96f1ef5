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
import type { ReviewContext } from "./evaluate.ts";
import { type FileFindings, toFileReviews } from "./findings/advice.ts";
import { highestRisk } from "./findings/rulebook.ts";
import type { ReviewSettings } from "./findings/settings.ts";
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

const MAX_CACHED_REHEARSALS = 20;

async function reviewProposal(reviewContext: ReviewContext, proposal: Proposal): Promise<Review> {
  const { settings } = reviewContext;
  if (proposal.type === "VERSIONED")
    return { files: toFileReviews(await reviewFiles(reviewContext, proposal.changes, proposal), settings) };
  const { files, migration } = await reviewSchema(reviewContext, proposal.changes, proposal);
  return { files: toFileReviews(files, settings), plan: migration };
}

function incompleteReview({ changes }: Proposal, message: string, settings: ReviewSettings): Review {
  const file: FileFindings = {
    path: changes.at(-1)?.path ?? "",
    findings: [{ rule: "CHECK_INCOMPLETE", message }],
    allowances: [],
    affectedRows: 0,
  };
  return { files: toFileReviews([file], settings) };
}

/**
 * Reviews a project's databases one after the other, and changes none. An error that keeps a review from ending becomes
 * a finding, unless the caller says that it `willRetry` after that error.
 */
export async function createReviewer(
  context: Context,
  projectId: string,
  willRetry?: (error: unknown) => boolean,
): Promise<Reviewer> {
  const { store, platform } = context;
  const settings = await readReviewSettings(store, projectId);
  const rehearsals = new Map<string, Promise<Rehearsal>>();

  return async (databaseId, proposal, openConnection) => {
    const database = present(await findDatabaseById(store, databaseId));
    if (rehearsals.size > MAX_CACHED_REHEARSALS) rehearsals.clear();
    const reviewOver = (connection: Connection): Promise<Review> =>
      reviewProposal({ context, database, connection, settings, rehearsals }, proposal);
    try {
      if (openConnection) return await reviewOver(openConnection);
      return await withEndpoint(platform, await adminEndpoint(platform, database), reviewOver);
    } catch (error) {
      if (willRetry?.(error)) throw error;
      if (!hasCode(error, "failed_precondition") && !isServerError(error)) throw error;
      return incompleteReview(proposal, error.message, settings);
    }
  };
}

export const riskOf = ({ files }: Review): Risk => highestRisk(files.map(({ risk }) => risk));
