import { Buffer } from "node:buffer";
import { z } from "zod";
import type { Cell, ResultColumn } from "../../reads/query/result.ts";
import { OID } from "../../reads/span/model/types.ts";
import { Bytes, Int64 } from "../protocol/fields.ts";

const timestampFields = { googleTimestamp: z.string(), accuracy: z.int() };

export const RowValue = z
  .object({
    nullValue: z.null(),
    boolValue: z.boolean(),
    int64Value: Int64,
    doubleValue: z.union([z.number(), z.enum(["NaN", "Infinity", "-Infinity", "-0"])]),
    bytesValue: Bytes,
    stringValue: z.string(),
    timestampValue: z.object(timestampFields),
    timestampTzValue: z.object({
      ...timestampFields,
      zone: z.string(),
      offset: z.int().describe("Seconds east of UTC."),
    }),
  })
  .partial()
  .meta({ id: "RowValue", description: "Exactly one field is set." });

type RowValue = z.infer<typeof RowValue>;

const NULL: RowValue = { nullValue: null };

export function toRowValue(cell: Cell, { type, mask }: ResultColumn): RowValue {
  if (cell === null) return NULL;
  switch (mask ? OID.text : type) {
    case OID.bool:
      return { boolValue: cell === "t" };
    case OID.int2:
    case OID.int4:
    case OID.int8:
      return { int64Value: cell };
    case OID.float4:
    case OID.float8:
      return { doubleValue: toDouble(cell) };
    case OID.bytea:
      return { bytesValue: Buffer.from(cell.slice("\\x".length), "hex").toString("base64") };
    case OID.bit:
    case OID.varbit:
      // The digits are sent as text. Packed into bytes, the number of bits would be lost.
      return { bytesValue: btoa(cell) };
    case OID.timestamp:
    case OID.timestamptz:
      return toTimestamp(cell) ?? { stringValue: cell };
    default:
      return { stringValue: cell };
  }
}

/** JSON has no number for the special values, so they stay text. */
const toDouble = (text: string): RowValue["doubleValue"] =>
  text === "NaN" || text === "Infinity" || text === "-Infinity" || text === "-0" ? text : Number(text);

/** Protojson writes a fraction of a second with 0, 3 or 6 digits. `fraction` includes its dot. */
function padFraction(fraction: string): string {
  if (!fraction) return "";
  return fraction.padEnd(fraction.length > 4 ? 7 : 4, "0");
}

const TIMESTAMP_TEXT = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?(([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?$/;

/** Undefined outside the years 1 to 9999, which a protobuf Timestamp cannot hold. A Date would lose the microseconds. */
function toTimestamp(text: string): RowValue | undefined {
  const [, day, time, fraction = "", zone, sign, hours = 0, minutes = 0, seconds = 0] = TIMESTAMP_TEXT.exec(text) ?? [];
  if (!day) return undefined;
  const offset = (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  const utc = offset === 0 ? `${day}T${time}` : new Date(Date.parse(`${day}T${time}Z`) - offset * 1000).toISOString();
  if (!/^(?!0000)\d{4}-/.test(utc)) return undefined;
  const value = { googleTimestamp: `${utc.slice(0, 19)}${padFraction(fraction)}Z`, accuracy: 6 };
  return zone
    ? { timestampTzValue: { ...value, zone: offset === 0 ? "UTC" : zone, offset } }
    : { timestampValue: value };
}
