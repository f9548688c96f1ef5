import { createHash, createHmac } from "node:crypto";

/** Exactly one is set. */
export interface Algorithm {
  fullMask?: { substitution: string };
  rangeMask?: { slices: { start: number; end: number; substitution: string }[] };
  innerOuterMask?: { prefixLen: number; suffixLen: number; type: "INNER" | "OUTER"; substitution: string };
  md5Mask?: { salt: string };
  hmacMask?: object;
  /** Only of the built-in type. */
  middleMask?: object;
}

export interface SemanticType {
  id: string;
  title: string;
  description: string;
  algorithm?: Algorithm;
  /** Its columns may shape an answer, which lets a caller find their values by asking. */
  allowFiltering?: boolean;
}

export const HIDDEN = "******";

export const DEFAULT_TYPE: SemanticType = { id: "bb.default", title: "Default", description: "" };

export const BUILT_IN_TYPES: SemanticType[] = [
  DEFAULT_TYPE,
  { id: "bb.default-partial", title: "Default partial", description: "", algorithm: { middleMask: {} } },
];

/** What stands for every value, if the mask shows nothing. */
export const fixedReplacementOf = ({ algorithm }: SemanticType): string | undefined =>
  !algorithm || algorithm.fullMask ? algorithm?.fullMask?.substitution || HIDDEN : undefined;

export function algorithmTitle({ algorithm = {} }: SemanticType): string {
  if (algorithm.md5Mask) return "MD5";
  if (algorithm.hmacMask) return "Keyed hash";
  if (algorithm.rangeMask) return "Range mask";
  return algorithm.innerOuterMask || algorithm.middleMask ? "Partial mask" : "Full mask";
}

/** A value that is too short for its mask to hide anything is hidden whole. `secret` is the server's. */
export function applyMask(type: SemanticType, value: string | null, secret: string): string {
  const { rangeMask, innerOuterMask, md5Mask, hmacMask, middleMask } = type.algorithm ?? {};
  if (value === null) return fixedReplacementOf(type) ?? HIDDEN;
  if (md5Mask)
    return createHash("md5")
      .update(value + md5Mask.salt)
      .digest("hex");
  if (hmacMask) {
    const key = createHmac("sha256", secret).update(`masking ${type.id}`).digest();
    return createHmac("sha256", key).update(value).digest("hex");
  }

  const characters = [...value];
  const { length } = characters;
  const part = (start: number, end?: number): string => characters.slice(start, end).join("");
  if (middleMask) return length < 4 ? HIDDEN : `**${part(length >> 2, 3 * (length >> 2))}**`;
  if (innerOuterMask) {
    const { prefixLen, suffixLen, substitution } = innerOuterMask;
    const cover = (count: number): string => (substitution || "*").repeat(count);
    const middle = length - prefixLen - suffixLen;
    if (middle <= 0) return HIDDEN;
    return innerOuterMask.type === "INNER"
      ? part(0, prefixLen) + cover(middle) + part(length - suffixLen)
      : cover(prefixLen) + part(prefixLen, length - suffixLen) + cover(suffixLen);
  }
  if (!rangeMask) return fixedReplacementOf(type) ?? HIDDEN;
  let [masked, at] = ["", 0];
  for (const { start, end, substitution } of rangeMask.slices.toSorted((a, b) => a.start - b.start)) {
    if (start >= length) break;
    masked += part(at, start) + (substitution || "*");
    at = Math.max(at, end);
  }
  return at === 0 ? HIDDEN : masked + part(at);
}
