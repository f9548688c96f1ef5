import { databaseName } from "../../names.ts";
import type { Database } from "../../store/databases.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, requirePermission } from "../../workspace/access/caller.ts";
import { readRequirements } from "./requirements.ts";

/** Without this, a project's owner could take a database out from behind a gate, change it and put it back. */
export async function requireMayLeaveGate(store: Store, caller: Caller, database: Database): Promise<void> {
  const { projectId, effectiveEnvironmentId: stage } = database;
  if (stage === null) return;
  const requirementOf = await readRequirements(store, { id: projectId }, [stage]);
  if (requirementOf(stage).isGated)
    requirePermission(caller, "bb.settings.set", {}, `${databaseName(database)}, whose environment has a gate`);
}
