import * as fc from "fast-check";
import { expect, test } from "vitest";
import { fromBase64, toBase64 } from "../../src/lib/bytes.ts";

test("base64 agrees with Node's, across pieces and in both alphabets", async () => {
  await fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40_000, size: "max" }), (bytes) => {
      expect(toBase64(bytes)).toBe(Buffer.from(bytes).toString("base64"));
      expect(Buffer.compare(fromBase64(Buffer.from(bytes).toString("base64url")), bytes)).toBe(0);
    }),
    { seed: 2, numRuns: 20 },
  );
});
