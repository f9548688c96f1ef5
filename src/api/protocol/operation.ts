import type { z } from "zod";
import type { Context } from "../../context.ts";
import type { RailyardError } from "../../lib/errors.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import type { Permission } from "../../workspace/access/roles.ts";

export interface AnonymousCall extends Context {
  /** The server's own URL, as the caller reached it. */
  origin: string;
  address: string;
  /** Aborts when the caller hangs up. */
  signal: AbortSignal | undefined;
  /**
   * Promises status 200: any failure from here on goes into the output. The reply can then begin early, which is the
   * only way that some runtimes notice a hang-up and abort `signal`.
   */
  commitStatus(): void;
  /** Starts the browser's session, or with no token ends it. */
  setSession?(token: string | undefined): void;
  /** Sends a piece of the output ahead, if the caller has asked for a stream. */
  emit?(piece: object): void;
}

export interface Call extends AnonymousCall {
  caller: Caller;
  /** The database of one of the operation's resources, as the permission check loaded it. It throws for a deleted one. */
  liveDatabase(resource: string): HostedDatabase;
  /** Sets the error in the audit entry: for a failure inside a successful reply, or to keep row data out of the log. */
  auditAs(error: RailyardError): void;
}

interface Declaration<Input extends z.ZodType, Output extends z.ZodType> {
  summary: string;
  input: Input;
  output: Output;
  /** It changes something, and so is audited. */
  writes: boolean;
  /** It returns rows, and only once its audit entry is written. */
  readsRows?: true;
  /** A role on some of the database's tables lets the caller in, and the handler checks each table. */
  checksEachTable?: true;
  /** It only advises, so the caller's identity and permissions may come from a cache that is a few seconds old. */
  usesCachedAccess?: true;
  /** The request may be as large as a file. */
  carriesFiles?: true;
  /** It issues credentials, changes access or masking, or decides an approval, which only a person may. */
  closedToAgents?: true;
  /** Its reply is a file, which a model cannot read. */
  returnsFile?: true;
  /** What it acts on. The permission is checked in the project of each, and the audit entry goes there. */
  resource(input: z.output<Input>): string | string[];
}

type Result<Output extends z.ZodType> = z.output<Output> | Promise<z.output<Output>>;

export interface ProtectedOperation<Input extends z.ZodType, Output extends z.ZodType>
  extends Declaration<Input, Output> {
  /** With `signed-in`, any account may call. The handler then narrows the answer to what the caller may see. */
  permission: Permission | "signed-in";
  handler(input: z.output<Input>, call: Call): Result<Output>;
}

export interface AnonymousOperation<Input extends z.ZodType, Output extends z.ZodType>
  extends Declaration<Input, Output> {
  permission: "anonymous";
  handler(input: z.output<Input>, call: AnonymousCall): Result<Output>;
}

export type Operation = ProtectedOperation<z.ZodType, z.ZodType> | AnonymousOperation<z.ZodType, z.ZodType>;

export const operation = <Input extends z.ZodType, Output extends z.ZodType>(
  declared: ProtectedOperation<Input, Output>,
): ProtectedOperation<Input, Output> => declared;

export const anonymousOperation = <Input extends z.ZodType, Output extends z.ZodType>(
  declared: Omit<AnonymousOperation<Input, Output>, "permission">,
): AnonymousOperation<Input, Output> => ({ ...declared, permission: "anonymous" });

export const byName = ({ name }: { name: string }): string => name;
export const byParent = ({ parent }: { parent: string }): string => parent;
