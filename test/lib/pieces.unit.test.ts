import * as fc from "fast-check";
import { expect, test } from "vitest";
import { jsonPieces } from "../../src/lib/json.ts";
import { piecesOf } from "../../src/lib/text.ts";

const holds = (property) => fc.assert(property, { seed: 10, numRuns: 500 });

test("a text's pieces part no character and no line end", async () => {
  const text = fc.array(fc.constantFrom("a", "\r", "\n", "😀"), { maxLength: 20 }).map((all) => all.join(""));
  await holds(
    fc.property(text, fc.integer({ min: 1, max: 4 }), (whole, length) => {
      const pieces = [...piecesOf(whole, length)];
      expect(pieces.join("")).toBe(whole);
      expect(pieces.join("|")).not.toMatch(/\r\|\n|\p{Surrogate}/u);
    }),
  );
});

test("JSON in pieces is JSON.stringify's", async () => {
  await holds(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), fc.integer({ min: 8, max: 60 }), (inner, length) => {
      const value = { absent: undefined, inner, list: [undefined, inner] };
      expect([...jsonPieces(value, length)].join("")).toBe(JSON.stringify(value));
    }),
  );
});
