/**
 * A recording holds the part of a dictionary that some statements use. Its first line has the session's facts. Each
 * other line is one lookup with its answer, as JSON.
 */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const RECORDING = fileURLToPath(new URL("lineage-dictionary.jsonl", import.meta.url));
export const RECORDED_VERSION = 18;

/** Lower OIDs are fixed in PostgreSQL's source. No other number in a dictionary is this large. */
const FIRST_ASSIGNED_OID = 10_000;

const keyOf = (section, name) => `${section} ${name}`;

/** Calls `work` with a dictionary, and returns the recording of all that it looked up. */
export function record({ dictionary, session }, work) {
  const lookups = new Map();
  work({
    find(section, name) {
      const entries = dictionary.find(section, name);
      // As a number, the OID is renumbered with the others.
      lookups.set(keyOf(section, name), [section, section === "typeOid" ? Number(name) : name, entries]);
      return entries;
    },
  });
  const { user, bypassesPolicies, searchPath, unusableSchemas } = session;
  const lines = [{ user, bypassesPolicies, searchPath, unusableSchemas }, ...lookups.values()];
  const renumber = renumbering();
  return lines.map((line) => `${JSON.stringify(line, renumber)}\n`).join("");
}

/** Assigned OIDs differ from run to run, so they are numbered anew in the order in which they appear. */
function renumbering() {
  const numbers = new Map();
  return (_key, value) => {
    if (typeof value !== "number" || value < FIRST_ASSIGNED_OID) return value;
    if (!numbers.has(value)) numbers.set(value, FIRST_ASSIGNED_OID + numbers.size);
    return numbers.get(value);
  };
}

/** Its dictionary throws for a lookup that was not recorded, as an empty answer could let a test pass wrongly. */
export function readRecording() {
  const lines = readFileSync(RECORDING, "utf8").trimEnd().split("\n");
  const [session, ...lookups] = lines.map((line) => JSON.parse(line));
  const answers = new Map(lookups.map(([section, name, entries]) => [keyOf(section, name), entries]));
  function find(section, name) {
    const entries = answers.get(keyOf(section, name));
    if (entries) return entries;
    throw new Error(
      `The ${section} "${name}" is not recorded. Run: npm exec -- vitest run test/reads/span/lineage.test.ts -u`,
    );
  }
  return { session, dictionary: { find } };
}
