import { utf8 } from "../../../lib/bytes.ts";

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d)$/i;

const escaped = (text: string): string =>
  Array.from(utf8(text), (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join("");

/** Keeps only what is safe on every file system. macOS would fold the two Unicode spellings of an accent into one. */
function safe(name: string): string {
  const plain = name.replace(/[^\w-]|^-/gu, escaped);
  return RESERVED_ON_WINDOWS.test(plain) ? plain.replace(/^./, escaped) : plain;
}

/** File names for `names`, distinct even where letter case is ignored. Capitals are spelled out only where they must be. */
export function fileNamer(names: string[]): (name: string) => string {
  const spellings = new Map<string, number>();
  for (const name of new Set(names)) spellings.set(name.toLowerCase(), (spellings.get(name.toLowerCase()) ?? 0) + 1);
  return (name) =>
    (spellings.get(name.toLowerCase()) ?? 0) > 1
      ? safe(name).replace(/(%..)|[A-Z]/g, (capital, done?: string) => done ?? escaped(capital))
      : safe(name);
}
