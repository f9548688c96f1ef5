import { type ServerError, SQLSTATE } from "../../../postgres/connection.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";

const HINTS: Record<string, string> = {
  [SQLSTATE.activeTransaction]: 'Put "-- txn-mode = off" at the top of the file.',
  [SQLSTATE.invalidTransactionTermination]:
    'For a routine that commits, put "-- txn-mode = off" at the top of the file.',
  [SQLSTATE.unsafeNewEnumValue]: "Use the new label in a later file, or put COMMIT; after the ALTER TYPE.",
};

const HIDDEN = "…";

const isDataException = ({ code }: ServerError): boolean => code.startsWith("22");
const isConstraintViolation = ({ code }: ServerError): boolean => code.startsWith("23");

/**
 * PostgreSQL's error without the values that it quotes from rows. Failures end up in CI logs, and their readers may have
 * no right to the data. A value that the statement's own text holds is no secret from its readers.
 */
export function toFailure(error: ServerError, statement: string): Failure {
  return {
    message: isDataException(error) ? withoutValues(error.message, statement) : error.message,
    sqlState: error.code,
    detail: detailWithoutValues(error),
    hint: HINTS[error.code] ?? error.hint,
  };
}

function withoutValues(message: string, statement: string): string {
  // From the first quote to the last, as a value may itself hold quotes. Dates and numbers can also stand bare.
  const hide = (value: string): string => (statement.includes(value) ? value : HIDDEN);
  const open = message.indexOf('"');
  const close = message.lastIndexOf('"');
  if (open < close)
    return `${message.slice(0, open + 1)}${hide(message.slice(open + 1, close))}${message.slice(close)}`;
  return message.replace(/(?<=: ).+/s, hide);
}

function detailWithoutValues(error: ServerError): string | undefined {
  if (isDataException(error)) return undefined;
  return isConstraintViolation(error) ? withoutKeyValues(error.detail) : error.detail;
}

function withoutKeyValues(detail: string | undefined): string | undefined {
  const [, columns, rest] = /^Key (\(.*?\))=\(.*\) ((?:is|already) [^()]*)$/s.exec(detail ?? "") ?? [];
  return rest && `Key ${columns}=(${HIDDEN}) ${rest}`;
}
