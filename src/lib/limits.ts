export const KB = 1024;
export const MB = 1024 * KB;

export const LIMITS = {
  fileBytes: 16 * MB,
  transactionsPerFile: 100_000,
  filesPerRelease: 5000,
  databasesPerRollout: 5000,
  /** One largest file in base64, and room for the rest of the request. */
  requestBytes: 24 * MB,
  /** For operations that carry no files. */
  smallRequestBytes: 2 * MB,
  /** The parser needs about fifty times its input in memory, and never gives it back. */
  parsedBytes: 256 * KB,
  /** Of brackets, and of expressions, queries, views and functions inside each other. */
  queryDepth: 500,
  queryBytes: 256 * KB,
  statementsPerQuery: 100,
  queryMs: 30_000,
  resultRows: 10_000,
  resultBytes: 16 * MB,
  rehearsalMs: 90_000,
  rehearsedStatementMs: 20_000,
} as const;
