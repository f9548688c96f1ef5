export interface Endpoint {
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
  tls: boolean;
  /** In PEM, the only authorities to trust. It implies `tls`. */
  ca?: string;
  /** libpq's `options`, such as `-c search_path=app`. */
  options?: string;
  applicationName?: string;
}

/** An error as the server reports it. */
export interface ServerError {
  code: string;
  message: string;
  detail?: string;
  hint?: string;
  /** In characters of the text that was sent, from 1. */
  position?: string;
  where?: string;
}

export interface Execution {
  /** The command tag of each statement that finished, such as `INSERT 0 3`. */
  tags: string[];
  error?: ServerError;
}

export interface FieldDescription {
  name: string;
  dataTypeID: number;
  /** The table's OID and the column's number, if the field is a plain column. Otherwise both are 0. */
  tableID: number;
  columnID: number;
}

export interface Notice {
  level: string;
  content: string;
}

export interface FetchOptions {
  maxRows: number;
  maxRowBytes: number;
  /** Gets the cells as text. It returns false to stop reading. */
  onRow(cells: (string | null)[]): boolean;
  onNotice(notice: Notice): void;
}

/** One session. Calls run in the order in which they are made. */
export interface Connection {
  /** Throws the server's error, which `isServerError` recognises. */
  query<Row>(text: string, values?: unknown[]): Promise<Row[]>;
  /** Hands over each row as it arrives, and keeps none. */
  each<Row>(text: string, onRow: (row: Row) => void): Promise<void>;
  /** Runs statements in one round trip and drops their results. `rows` feeds a COPY ... FROM stdin among them. */
  execute(script: string, rows?: string): Promise<Execution>;
  /** The columns that one statement would give. It is not run. */
  describe(text: string): Promise<FieldDescription[]>;
  /** Runs one statement. False means that a row was too large or not wanted, and that the connection has been dropped. */
  fetch(text: string, options: FetchOptions): Promise<boolean>;
  /** node-postgres's own `query`, for drizzle. */
  driverQuery(config: { text: string }, values?: unknown[]): Promise<unknown>;
  /** Open, with no call under way and in no transaction. */
  isIdle(): boolean;
  close(): Promise<void>;
}

/** The part of a connection that works behind a pooler, where each transaction may get another session. */
export type SharedConnection = Pick<Connection, "query" | "driverQuery" | "close">;

export type Connect = (endpoint: Endpoint) => Promise<Connection>;

/** The session could not be opened, or has ended. What was sent last may or may not have run. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";
  /** The SQLSTATE, when the server said why. */
  readonly code: string | undefined;

  constructor(message: string, code?: string) {
    super(message);
    this.code = code;
  }
}

export const isServerError = (error: unknown): error is ServerError & Error & { severity: string } =>
  error instanceof Error && "severity" in error && "code" in error;

export const SQLSTATE = {
  notNullViolation: "23502",
  foreignKeyViolation: "23503",
  activeTransaction: "25001",
  invalidTransactionTermination: "2D000",
  deadlock: "40P01",
  insufficientPrivilege: "42501",
  syntaxError: "42601",
  tooManyConnections: "53300",
  lockNotAvailable: "55P03",
  unsafeNewEnumValue: "55P04",
  queryCanceled: "57014",
  adminShutdown: "57P01",
  cannotConnectNow: "57P03",
} as const;

export async function withConnection<T, Opened extends SharedConnection>(
  opening: Promise<Opened>,
  work: (connection: Opened) => Promise<T>,
): Promise<T> {
  const connection = await opening;
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
