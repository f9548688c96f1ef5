import * as fc from "fast-check";

/** Short texts of the characters that quoting and escaping get wrong. */
export const awkwardText = fc
  .array(fc.constantFrom(..."aZ0 /,%@:?#&=+'\"\\$;\n", "%2F", "%25", "--", "é", "😀"), { minLength: 1, maxLength: 8 })
  .map((pieces) => pieces.join(""));

export const holds = (property) => fc.assert(property, { seed: 9, numRuns: 1000 });
