import { hasCode } from "../../src/lib/errors.ts";

/** What `work` gives, or `refused: {message}` if it refuses its input. Any other error is a bug, and is thrown. */
export function resultOrRefusal(work) {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, "invalid_argument")) return `refused: ${error.message}`;
    throw error;
  }
}
