import type { OutputOf } from "../../api/client.ts";
import { fromBase64, toHex } from "../../lib/bytes.ts";

type Value = NonNullable<OutputOf<"SQLService/Query">["results"][number]["rows"]>[number]["values"][number];

/** A cell as people and models read it. An integer that a number cannot hold stays text. */
export function plainValue(value: Value, type: string | undefined): unknown {
  const { int64Value, bytesValue, timestampValue, timestampTzValue } = value;
  if (int64Value !== undefined) return Number.isSafeInteger(Number(int64Value)) ? Number(int64Value) : int64Value;
  if (bytesValue !== undefined) return type?.endsWith("BIT") ? atob(bytesValue) : `\\x${toHex(fromBase64(bytesValue))}`;
  // The Z is dropped, as this type has no time zone.
  if (timestampValue) return timestampValue.googleTimestamp.slice(0, -1);
  return timestampTzValue?.googleTimestamp ?? value.stringValue ?? value.boolValue ?? value.doubleValue ?? null;
}
