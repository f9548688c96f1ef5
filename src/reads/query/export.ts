import { Buffer } from "node:buffer";
import { zipSync } from "fflate";
import { utf8 } from "../../lib/bytes.ts";
import { count } from "../../lib/words.ts";
import { quoteIdentifier, quoteLiteral } from "../../sql/quote.ts";
import { OID } from "../span/model/types.ts";
import type { Cell, Result, ResultColumn } from "./result.ts";

export const EXPORT_FORMATS = ["CSV", "JSON", "SQL"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

const NUMBER_TYPES: number[] = [OID.int2, OID.int4, OID.int8, OID.float4, OID.float8, OID.numeric];

const isNumber = (cell: string, { type, mask }: ResultColumn): boolean =>
  !mask && NUMBER_TYPES.includes(type) && /^-?\d/.test(cell);
const asBoolean = (cell: string, { type, mask }: ResultColumn): string | undefined =>
  !mask && type === OID.bool ? String(cell === "t") : undefined;

type CellFormat = (cell: string, column: ResultColumn) => string;

const cellsOf = (row: Cell[], columns: ResultColumn[], ifNull: string, format: CellFormat): string[] =>
  columns.map((column, index) => {
    const cell = row[index] ?? null;
    return cell === null ? ifNull : (asBoolean(cell, column) ?? format(cell, column));
  });

/** A spreadsheet would run a cell that starts like a formula. An apostrophe in front keeps it text. */
function csvText(text: string): string {
  const startsLikeFormula = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text);
  const safe = startsLikeFormula ? `'${text}` : text;
  return `"${safe.replaceAll('"', '""')}"`;
}

/** NULL is an empty cell, and an empty text is `""`. */
function* toCsv({ columns, rows }: Result): Generator<string> {
  yield `${columns.map(({ name }) => csvText(name)).join(",")}\r\n`;
  const format: CellFormat = (cell, column) => (isNumber(cell, column) ? cell : csvText(cell));
  for (const row of rows) yield `${cellsOf(row, columns, "", format).join(",")}\r\n`;
}

/** `a`, `a_2`, `a_3`, where a name may stand only once. */
function distinctNames(columns: ResultColumn[]): string[] {
  const given = new Set(columns.map(({ name }) => name));
  const taken = new Set<string>();
  return columns.map(({ name }) => {
    let free = name;
    for (let n = 2; taken.has(free) || (free !== name && given.has(free)); n++) free = `${name}_${n}`;
    taken.add(free);
    return free;
  });
}

function fitsInDouble(cell: string, { type }: ResultColumn): boolean {
  if (type === OID.float4 || type === OID.float8) return true;
  return type !== OID.numeric && Number.isSafeInteger(Number(cell));
}

/** A number that a double would change is written as a string. */
function* toJson({ columns, rows }: Result): Generator<string> {
  const names = distinctNames(columns).map((name) => JSON.stringify(name));
  const format: CellFormat = (cell, column) =>
    isNumber(cell, column) && fitsInDouble(cell, column) ? cell : JSON.stringify(cell);
  for (const [number, row] of rows.entries()) {
    const fields = cellsOf(row, columns, "null", format).map((cell, index) => `${names[index]}: ${cell}`);
    yield `${number === 0 ? "[" : ","}\n  {${fields.join(", ")}}`;
  }
  yield rows.length > 0 ? "\n]\n" : "[]\n";
}

function* toSql({ columns, rows, table = '"result"' }: Result): Generator<string> {
  const head = `INSERT INTO ${table} (${distinctNames(columns).map(quoteIdentifier).join(", ")}) VALUES`;
  const format: CellFormat = (cell, column) => (isNumber(cell, column) && cell !== "-0" ? cell : quoteLiteral(cell));
  for (const row of rows) yield `${head} (${cellsOf(row, columns, "NULL", format).join(", ")});\n`;
}

/** They give a row at a time, as there is no room for a whole file as text beside its bytes. */
const WRITERS: Record<ExportFormat, (result: Result) => Iterable<string>> = { CSV: toCsv, JSON: toJson, SQL: toSql };

export function toArchive(results: Result[], format: ExportFormat, folders: string[]): Uint8Array {
  const folder = folders.map((name) => name.replace(/[^\p{L}\p{N}_-]/gu, "_")).join("/");
  const files: Record<string, Uint8Array> = {};
  for (const [index, result] of results.entries()) {
    const path = `${folder}/statement-${index + 1}`;
    files[`${path}.sql`] = utf8(result.statement);
    if (result.columns.length > 0)
      files[`${path}.result.${format.toLowerCase()}`] = Buffer.concat(Array.from(WRITERS[format](result), utf8));
    if (result.truncated)
      files[`${path}.truncated.txt`] = utf8(`The result was cut after ${count(result.rows.length, "row")}.\n`);
  }
  return zipSync(files, { level: 1 });
}
