import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { listed } from "../../lib/words.ts";
import type { Finding } from "../output/findings.ts";
import { pathInRepository } from "./repository.ts";

/** Pipelines that were written for Bytebase collect the second. */
const FILES = ["railyard_codequality.json", "bytebase_codequality.json"];
const SEVERITIES = { ERROR: "critical", WARNING: "minor", SUCCESS: "info" };

/** Writes a Code Quality report. GitLab uses the fingerprints to tell which findings the target branch does not have. */
export function writeCodeQuality(findings: Finding[]): void {
  const entries = findings.map(({ status, file, line, title, content, targets }) => ({
    description: `${content} (on ${listed(targets)})`,
    check_name: title,
    fingerprint: createHash("sha256")
      .update(JSON.stringify([file, line, title, content]))
      .digest("hex"),
    severity: SEVERITIES[status],
    location: { path: pathInRepository(file), lines: { begin: line } },
  }));
  for (const file of FILES) writeFileSync(file, `${JSON.stringify(entries, null, 2)}\n`);
}
