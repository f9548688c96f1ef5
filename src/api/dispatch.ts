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
  /** A bearer token, or a caller who is already authenticated, as at /mcp. */
  credentials: string | Caller | undefined;
  byPageAgent?: boolean;
  userAgent: string;
  /** Called once the caller is known, so that a stranger cannot make the server hold a large body. */
  readBody(maxBytes: number): Promise<unknown>;
  /** The reply also has the fields that have their default value. */
  defaults: boolean;
}

/** The only way into an operation. It authenticates, validates the input, authorizes, runs the handler and audits. */
export async function dispatch(call: AnonymousCall, invocation: Invocation): Promise<unknown> {
  const startedAt = Date.now();
  const operation = findOperation(invocation.id);
  noteInTrace({ operation: invocation.id });
  const caller = await identifyCaller(call, operation, invocation);
  noteInTrace({ accountId: caller?.account.id });
  const { input, redactedInput } = await readInput(operation, invocation, caller);

  const subjects: AuditEntry["subjects"] = [];
  let auditedError: RailyardError | undefined;
  const auditAs = (error: RailyardError): void => {
    auditedError = error;
  };
  const audit = (outcome: Pick<AuditEntry, "response" | "error">): Promise<boolean> =>
    recordAudit(call.store, {
      ...outcome,
      error: auditedError ?? outcome.error,
      isKeptWhole: operation.readsRows,
      subjects,
      method: methodOf(invocation.id),
      user: caller?.name,
      agent: caller?.agent?.name,
      request: redactedInput,
      latencyMs: Date.now() - startedAt,
      callerIp: call.address,
      userAgent: invocation.userAgent,
    });

  const databases = new Map<string, HostedDatabase | undefined>();
  const liveDatabase = (resource: string): HostedDatabase =>
    requireLive(foundDatabase(databases.get(resource), resource));

  let output: unknown;
  try {
    for (const resource of new Set([operation.resource(input)].flat())) {
      const { database, ...scope } = await lookUpAccess(operation, `scope ${resource}`, () =>
        scopeOf(call.store, resource),
      );
      databases.set(resource, database);
      subjects.push({ resource, project: scope.project });
      if (caller && operation.permission !== "anonymous" && operation.permission !== "signed-in") {
        requirePermission(caller, operation.permission, { ...scope, anyTable: operation.checksEachTable }, resource);
      }
    }
    if (caller?.agent) requireOpenToAgent(caller.agent, invocation.id, operation);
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
  if (operation.readsRows) {
    const isAudited = await audit({});
    if (!isAudited)
      throw new RailyardError("unavailable", "The audit log cannot be written, so the result is withheld. Try again.");
  }
  return encodeOutput(operation.output, output, invocation);
}

const lookUpAccess = <T>(operation: Operation, key: string, lookUp: () => Promise<T>): Promise<T> =>
  operation.usesCachedAccess ? recentAnswer(key, lookUp) : lookUp();

/** Undefined for an anonymous operation, unless the caller is known already. */
async function identifyCaller(
  call: AnonymousCall,
  operation: Operation,
  { credentials, byPageAgent }: Invocation,
): Promise<Caller | undefined> {
  if (typeof credentials !== "object" && operation.permission === "anonymous") return undefined;
  const caller =
    typeof credentials === "object"
      ? credentials
      : await lookUpAccess(operation, `caller ${credentials}`, () => authenticate(call, credentials));
  return byPageAgent ? { ...caller, agent: caller.agent ?? PAGE_AGENT } : caller;
}

/** Returns the input, and a redacted copy for the audit log. The raw body is dropped, as it can hold whole files. */
async function readInput(
  operation: Operation,
  { id, readBody }: Invocation,
  caller: Caller | undefined,
): Promise<{ input: unknown; redactedInput: unknown }> {
  const normalized = normalize(
    operation.input,
    await readBody(operation.carriesFiles ? LIMITS.requestBytes : LIMITS.smallRequestBytes),
  );
  // An agent would otherwise keep correcting a request that it is not allowed to make.
  if (caller?.agent && operation.closedToAgents && !operation.input.safeParse(normalized).success)
    requireOpenToAgent(caller.agent, id, operation);
  return { input: parseInput(operation.input, normalized), redactedInput: redact(operation.input, normalized) };
}

function requireOpenToAgent({ readOnly }: Agent, id: string, { closedToAgents, writes }: Operation): void {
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

/** The API's error boundary. An unexpected error is logged, and the caller gets `internal` without its details. */
export function toRailyardError(error: unknown): RailyardError {
  if (error instanceof RailyardError) return error;
  logError("operation failed", error);
  return (
    explainStoreError(error) ??
    new RailyardError("internal", `Internal error. The server's log has it as ${currentRequestId()}.`)
  );
}
