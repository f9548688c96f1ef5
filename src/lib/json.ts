import { piecesOf } from "./text.ts";

/** What is left of `room` after about the length of a value as JSON. It stops looking below 0. */
function roomAfter(value: unknown, room: number): number {
  if (typeof value === "string") return room - value.length - 4;
  if (typeof value !== "object" || value === null) return room - 8;
  let left = room - 8;
  if (Array.isArray(value))
    for (let index = 0; index < value.length && left >= 0; index++) left = roomAfter(value[index], left);
  else for (const key in value) left = roomAfter((value as Record<string, unknown>)[key], left);
  return left;
}

export const fitsIn = (value: unknown, length: number): boolean => roomAfter(value, length) >= 0;

/** The JSON of plain data, in pieces that each stand for about `length` characters at most. */
export function* jsonPieces(value: unknown, length: number): Generator<string> {
  if (fitsIn(value, length)) return yield JSON.stringify(value) ?? "null";
  if (typeof value === "string") {
    yield '"';
    for (const piece of piecesOf(value, length)) yield JSON.stringify(piece).slice(1, -1);
    return yield '"';
  }
  const isList = Array.isArray(value);
  let separator = "";
  yield isList ? "[" : "{";
  for (const [key, inner] of isList ? value.entries() : Object.entries(value as object)) {
    if (!isList && inner === undefined) continue;
    yield isList ? separator : `${separator}${JSON.stringify(key)}:`;
    yield* jsonPieces(inner, length);
    separator = ",";
  }
  yield isList ? "]" : "}";
}
