import { createHash, createHmac } from "node:crypto";

interface Slice {
  start: number;
  end: number;
  substitution: string;
}

interface InnerOuterMask {
  prefixLen: number;
  suffixLen: number;
  type: "INNER" | "OUTER";
  substitution: string;
}

/** Exactly one is set. */
export interface Algorithm {
  fullMask?: { substitution: string };
  rangeMask?: { slices: Slice[] };
  innerOuterMask?: InnerOuterMask;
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

/** The text that replaces every value. Undefined if the masked text depends on the value. */
export function fixedReplacementOf({ algorithm }: SemanticType): string | undefined {
  if (!algorithm) return HIDDEN;
  if (algorithm.fullMask) return algorithm.fullMask.substitution || HIDDEN;
  return undefined;
}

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
  if (md5Mask) return md5(value + md5Mask.salt);
  if (hmacMask) return keyedHash(value, type.id, secret);
  if (middleMask) return showMiddle([...value]);
  if (innerOuterMask) return maskInnerOrOuter([...value], innerOuterMask);
  if (rangeMask) return maskSlices([...value], rangeMask.slices);
  return fixedReplacementOf(type) ?? HIDDEN;
}

const md5 = (text: string): string => createHash("md5").update(text).digest("hex");

function keyedHash(value: string, typeId: string, secret: string): string {
  const key = createHmac("sha256", secret).update(`masking ${typeId}`).digest();
  return createHmac("sha256", key).update(value).digest("hex");
}

const partOf = (characters: string[], start: number, end?: number): string => characters.slice(start, end).join("");

/** Shows the second and the third quarter. */
function showMiddle(characters: string[]): string {
  const quarter = Math.floor(characters.length / 4);
  return quarter === 0 ? HIDDEN : `**${partOf(characters, quarter, 3 * quarter)}**`;
}

function maskInnerOrOuter(characters: string[], { prefixLen, suffixLen, type, substitution }: InnerOuterMask): string {
  const cover = (count: number): string => (substitution || "*").repeat(count);
  const suffixStart = characters.length - suffixLen;
  const middleLength = suffixStart - prefixLen;
  if (middleLength <= 0) return HIDDEN;
  return type === "INNER"
    ? partOf(characters, 0, prefixLen) + cover(middleLength) + partOf(characters, suffixStart)
    : cover(prefixLen) + partOf(characters, prefixLen, suffixStart) + cover(suffixLen);
}

function maskSlices(characters: string[], slices: Slice[]): string {
  let masked = "";
  let at = 0;
  for (const { start, end, substitution } of slices.toSorted((a, b) => a.start - b.start)) {
    if (start >= characters.length) break;
    masked += partOf(characters, at, start) + (substitution || "*");
    at = Math.max(at, end);
  }
  return at === 0 ? HIDDEN : masked + partOf(characters, at);
}
