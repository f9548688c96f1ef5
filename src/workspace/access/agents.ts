import { RailyardError } from "../../lib/errors.ts";
import { type DocumentName, readDocument } from "../../store/documents.ts";
import type { Store } from "../../store/store.ts";

/** A program that acts with a person's rights, less those that only a person may use. */
export interface Agent {
  /** For the audit log. */
  name: string;
  readOnly: boolean;
  /** The person's masking exemptions do not hold for it. */
  ignoresExemptions?: boolean;
}

export const PAGE_AGENT: Agent = { name: "page agent", readOnly: false };

export const CAPABILITIES = ["DISABLED", "READ_ONLY", "READ_WRITE"] as const;

export interface McpSetting {
  capability: (typeof CAPABILITIES)[number];
  ignoreMaskingExemptions: boolean;
}

export const MCP_SETTING: DocumentName<McpSetting> = "settings/MCP";

export const readMcpSetting = async (store: Store): Promise<McpSetting> =>
  (await readDocument(store, MCP_SETTING)) ?? { capability: "READ_WRITE", ignoreMaskingExemptions: false };

/** Restricts an agent as the workspace's setting demands, or refuses it. */
export async function applyMcpSetting(store: Store, { name, readOnly }: Agent): Promise<Agent> {
  const { capability, ignoreMaskingExemptions } = await readMcpSetting(store);
  if (capability === "DISABLED")
    throw new RailyardError(
      "permission_denied",
      "MCP and agents' tokens are turned off. An admin can turn them on in settings/MCP.",
    );
  return { name, readOnly: readOnly || capability === "READ_ONLY", ignoresExemptions: ignoreMaskingExemptions };
}
