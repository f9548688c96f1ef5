import { piecesOf } from "./text.ts";

/** Subtracts the approximate length of a value's JSON from `room`. It stops early once the result is negative. */
function roomAfter(value: unknown, room: number): number {
  if (typeof value === "string") return room - value.length - 4;
  if (typeof value !== "object" || value === null) return room - 8;
  let left = room - 8;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && left >= 0; index++) left = roomAfter(value[index], left);
  } else {
    for (const key in value) left = roomAfter((value as Record<string, unknown>)[key], left);
  }
  return left;
}

export const fitsIn = (value: unknown, length: number): boolean => roomAfter(value, length) >= 0;

/** The JSON of plain data, in pieces of at most about `length` characters before escaping. */
export function* jsonPieces(value: unknown, length: number): Generator<string> {
  if (fitsIn(value, length)) yield JSON.stringify(value) ?? "null";
  else if (typeof value === "string") yield* stringPieces(value, length);
  else if (Array.isArray(value)) yield* arrayPieces(value, length);
  else yield* objectPieces(value as object, length);
}

function* stringPieces(text: string, length: number): Generator<string> {
  yield '"';
  for (const piece of piecesOf(text, length)) yield JSON.stringify(piece).slice(1, -1);
  yield '"';
}

function* arrayPieces(items: unknown[], length: number): Generator<string> {
  let separator = "";
  yield "[";
  for (const item of items) {
    yield separator;
    yield* jsonPieces(item, length);
    separator = ",";
  }
  yield "]";
}

function* objectPieces(object: object, length: number): Generator<string> {
  let separator = "";
  yield "{";
  for (const [key, value] of Object.entries(object)) {
    if (value === undefined) continue;
    yield `${separator}${JSON.stringify(key)}:`;
    yield* jsonPieces(value, length);
    separator = ",";
  }
  yield "}";
}
