import { RailyardError } from "../lib/errors.ts";
import { LIMITS } from "../lib/limits.ts";
import { currentRequestId, logError, noteInTrace } from "../lib/log.ts";
import type { HostedDatabase } from "../store/databases.ts";
import { explainStoreError } from "../store/store.ts";
import { type Agent, PAGE_AGENT } from "../workspace/access/agents.ts";
import { type AuditEntry, recordAudit } from "../workspace/access/audit.ts";
import { authenticate } from "../workspace/access/authenticate.ts";
import { type Caller, requirePermission } from "../workspace/access/caller.ts";
import { forgetRecentAnswers, recentAnswer } from "../workspace/access/recent-answers.ts";
import { scopeOf } from "../workspace/access/scope.ts";
import { foundDatabase, requireLive } from "../workspace/inventory/databases.ts";
import type { AnonymousCall, Operation } from "./protocol/operation.ts";
import { encodeOutput, normalize, parseInput, redact } from "./protocol/protojson.ts";
import { findOperation, methodOf } from "./registry.ts";

export interface Invocation {
  /** `Service/Method`. */
  id: string;
  /** A bearer token, or a caller whom the entry has authenticated already. */
  credentials: string | Caller | undefined;
  byPageAgent?: boolean;
  userAgent: string;
  /** Called once the caller is known, so that a stranger cannot make the server hold a large body. */
  readBody(maxBytes: number): Promise<unknown>;
  /** Write fields that have their default value too. */
  defaults: boolean;
}

/** The one way into an operation: who calls, whether the input is sound, whether they may, the work, the audit entry. */
export async function dispatch(call: AnonymousCall, invocation: Invocation): Promise<unknown> {
  const began = Date.now();
  const operation = findOperation(invocation.id);
  noteInTrace({ operation: invocation.id });
  const ask = <T>(key: string, question: () => Promise<T>): Promise<T> =>
    operation.mayLag ? recentAnswer(key, question) : question();
  const { credentials } = invocation;
  const known =
    typeof credentials === "object"
      ? credentials
      : operation.permission === "anonymous"
        ? undefined
        : await ask(`caller ${credentials}`, () => authenticate(call, credentials));
  const caller = known && invocation.byPageAgent ? { ...known, agent: known.agent ?? PAGE_AGENT } : known;
  noteInTrace({ accountId: caller?.account.id });
  const { input, logged } = await readInput(operation, invocation, caller);

  const subjects: AuditEntry["subjects"] = [];
  let audited: RailyardError | undefined;
  const auditAs = (error: RailyardError): void => {
    audited = error;
  };
  const audit = (outcome: Pick<AuditEntry, "response" | "error">): Promise<boolean> =>
    recordAudit(call.store, {
      ...outcome,
      error: audited ?? outcome.error,
      isKeptWhole: operation.readsRows,
      subjects,
      method: methodOf(invocation.id),
      user: caller?.name,
      agent: caller?.agent?.name,
      request: logged,
      latencyMs: Date.now() - began,
      callerIp: call.address,
      userAgent: invocation.userAgent,
    });

  const databases = new Map<string, HostedDatabase | undefined>();
  const liveDatabase = (resource: string): HostedDatabase =>
    requireLive(foundDatabase(databases.get(resource), resource));

  let output: unknown;
  try {
    for (const resource of new Set([operation.resource(input)].flat())) {
      const { database, ...scope } = await ask(`scope ${resource}`, () => scopeOf(call.store, resource));
      databases.set(resource, database);
      subjects.push({ resource, project: scope.project });
      if (caller && operation.permission !== "anonymous" && operation.permission !== "signed-in") {
        requirePermission(caller, operation.permission, { ...scope, anyTable: operation.tableByTable }, resource);
      }
    }
    if (caller?.agent) requireOpenTo(caller.agent, invocation.id, operation);
    if (operation.permission === "anonymous") output = await operation.handler(input, call);
    else if (caller) output = await operation.handler(input, { ...call, caller, auditAs, liveDatabase });
  } catch (cause) {
    const error = toRailyardError(cause);
    if (operation.writes || operation.readsRows || error.code === "permission_denied") await audit({ error });
    throw error;
  } finally {
    if (operation.writes) forgetRecentAnswers();
  }
  if (operation.writes) await audit({ response: output });
  if (operation.readsRows && !(await audit({})))
    throw new RailyardError("unavailable", "The audit log cannot be written, so the result is withheld. Try again.");
  return encodeOutput(operation.output, output, invocation);
}

/** The body itself is not kept: it can be a file in base64. */
async function readInput(
  operation: Operation,
  { id, readBody }: Invocation,
  caller: Caller | undefined,
): Promise<{ input: unknown; logged: unknown }> {
  const normalized = normalize(
    operation.input,
    await readBody(operation.carriesFiles ? LIMITS.requestBytes : LIMITS.smallRequestBytes),
  );
  // No agent should spend its turns on a request that it may not make.
  if (caller?.agent && operation.closedToAgents && !operation.input.safeParse(normalized).success)
    requireOpenTo(caller.agent, id, operation);
  return { input: parseInput(operation.input, normalized), logged: redact(operation.input, normalized) };
}

function requireOpenTo({ readOnly }: Agent, id: string, { closedToAgents, writes }: Operation): void {
  if (closedToAgents)
    throw new RailyardError(
      "permission_denied",
      `${id} is closed to agents, which have no permission for credentials, access, masking or approvals. Ask a person to do it.`,
    );
  if (readOnly && writes)
    throw new RailyardError(
      "permission_denied",
      `${id} changes something, and this agent has permission only to read: by its token, or by settings/MCP.`,
    );
}

/** The one error boundary: what is not meant for the caller is logged, and becomes a bare `internal`. */
export function toRailyardError(error: unknown): RailyardError {
  if (error instanceof RailyardError) return error;
  logError("operation failed", error);
  return (
    explainStoreError(error) ??
    new RailyardError("internal", `Internal error. The server's log has it as ${currentRequestId()}.`)
  );
}
