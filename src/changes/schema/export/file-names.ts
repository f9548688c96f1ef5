import { utf8 } from "../../../lib/bytes.ts";
import { groupBy } from "../../../lib/collections.ts";

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d)$/i;

const percentEncoded = (text: string): string =>
  Array.from(utf8(text), (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join("");

/** Keeps only what is safe on every file system. macOS would fold the two Unicode spellings of an accent into one. */
function safeName(name: string): string {
  const ascii = name.replace(/[^\w-]|^-/gu, percentEncoded);
  return RESERVED_ON_WINDOWS.test(ascii) ? ascii.replace(/^./, percentEncoded) : ascii;
}

/** The capitals in what is encoded already stay. */
const withCapitalsEncoded = (name: string): string =>
  name.replace(/%..|[A-Z]/g, (match) => (match.startsWith("%") ? match : percentEncoded(match)));

/** File names for `names`, distinct even where letter case is ignored. Capitals are encoded only where they must be. */
export function fileNamer(names: string[]): (name: string) => string {
  const spellings = groupBy(new Set(names), (name) => name.toLowerCase());
  return (name) => {
    const isAmbiguous = (spellings.get(name.toLowerCase())?.length ?? 0) > 1;
    return isAmbiguous ? withCapitalsEncoded(safeName(name)) : safeName(name);
  };
}
