/** Connect's error codes, each with the HTTP status that carries it. */
export const HTTP_STATUS = {
  invalid_argument: 400,
  failed_precondition: 400,
  unauthenticated: 401,
  permission_denied: 403,
  not_found: 404,
  already_exists: 409,
  aborted: 409,
  resource_exhausted: 429,
  internal: 500,
  unknown: 500,
  unimplemented: 501,
  unavailable: 503,
  deadline_exceeded: 504,
} as const;

export type ErrorCode = keyof typeof HTTP_STATUS;

/** As google.rpc.Code numbers them. */
export const ERROR_NUMBER: Record<ErrorCode, number> = {
  unknown: 2,
  invalid_argument: 3,
  deadline_exceeded: 4,
  not_found: 5,
  already_exists: 6,
  permission_denied: 7,
  resource_exhausted: 8,
  failed_precondition: 9,
  aborted: 10,
  unimplemented: 12,
  internal: 13,
  unavailable: 14,
  unauthenticated: 16,
};

/** An error whose message is written for the caller: it names the cause and the remedy, and holds no secret. */
export class RailyardError extends Error {
  override readonly name = "RailyardError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export const invalid = (message: string): RailyardError => new RailyardError("invalid_argument", message);
/** The request is valid, but something else has to change before it can succeed. */
export const notReady = (message: string, options?: ErrorOptions): RailyardError =>
  new RailyardError("failed_precondition", message, options);

/** The result of a lookup, or `not_found` if there is none. */
export function found<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new RailyardError("not_found", `${name} does not exist. Check the name.`);
  return value;
}

/** The result of an INSERT ... ON CONFLICT DO NOTHING, or `already_exists` if there is none. */
export function created<T>(value: T | undefined, name: string): T {
  if (value === undefined) throw new RailyardError("already_exists", `${name} exists already. Choose another ID.`);
  return value;
}

/** A result as plain data: errors lose their class when they cross a Durable Object call. */
export type SerializedResult<T> = { value: T } | { error: { code: ErrorCode; message: string } };

export function unwrap<T>(result: SerializedResult<T>): T {
  if ("error" in result) throw new RailyardError(result.error.code, result.error.message);
  return result.value;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const hasCode = (error: unknown, ...codes: ErrorCode[]): error is RailyardError =>
  error instanceof RailyardError && codes.includes(error.code);
