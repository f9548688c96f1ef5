import * as fc from "fast-check";
import { expect, test } from "vitest";
import { checksum } from "../../src/sql/checksum.ts";
import { decode, encode } from "../../src/sql/decode.ts";
import { resultOrRefusal } from "../support/refusals.ts";

const SAVED_AS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a mark": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16BE with a mark": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
};
const lines = fc.array(fc.string({ unit: "grapheme" })).map((more) => ["SELECT", ...more]);

test.each(Object.entries(SAVED_AS))(
  "%s gives the same checksum whatever the line ends, and its bytes back",
  async (_, save) => {
    await fc.assert(
      fc.asyncProperty(lines, fc.constantFrom("\n", "\r\n"), async (content, eol) => {
        const bytes = save(content.join(eol));
        const decoded = decode("a.sql", bytes);
        expect(checksum(decoded.text)).toBe(checksum(content.join("\n")));
        expect(Buffer.from(encode(decoded))).toEqual(bytes);
      }),
      { seed: 1, numRuns: 100 },
    );
  },
);

test("any bytes are either kept exactly, or refused at a line", async () => {
  const piece = fc.oneof(
    fc.constantFrom([0xff, 0xfe], [0xfe, 0xff], [0xef, 0xbb, 0xbf], [0], [10], [97, 0], [0x3d, 0xd8], [0xc3, 0xa9]),
    fc.array(fc.nat(255), { maxLength: 3 }),
  );
  await fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.from(pieces.flat());
      const kept = resultOrRefusal(() => Buffer.from(encode(decode("a.sql", bytes))).toString("hex"));
      expect(kept).toMatch(new RegExp(`^${bytes.toString("hex")}$|^refused: a\\.sql:\\d+: `));
    }),
    { seed: 6, numRuns: 2000 },
  );
});

test.each([
  ["Latin-1", Buffer.from("-- one\r\n-- two\r\nSELECT 'café';", "latin1"), /^a\.sql:3: .*UTF-8/],
  ["a cut character", Buffer.from("a\n€").subarray(0, -1), /^a\.sql:2: /],
  ["half a UTF-16 unit", Buffer.from("\uFEFFa\nb", "utf16le").subarray(0, -1), /^a\.sql:2: .*UTF-16LE/],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), /^a\.sql:1: .*NUL/],
  ["an oversized file", Buffer.alloc(16 * 2 ** 20 + 1, "a"), /limit of 16 MB/],
])("refuses %s", (_, bytes, message) => {
  expect(() => decode("a.sql", bytes)).toThrow(message);
});
