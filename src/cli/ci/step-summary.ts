import { appendFileSync } from "node:fs";

/** Adds to the page of a GitHub Actions run. Elsewhere it does nothing. */
export function appendStepSummary(markdown: string): void {
  const { GITHUB_ACTIONS, GITHUB_STEP_SUMMARY } = process.env;
  if (GITHUB_ACTIONS !== "true" || !GITHUB_STEP_SUMMARY) return;
  try {
    appendFileSync(GITHUB_STEP_SUMMARY, `${markdown}\n`);
  } catch {
    // The log has the same facts, so this is no reason to fail.
  }
}
