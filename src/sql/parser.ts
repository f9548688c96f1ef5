import type { LoadModuleOptions, Node } from "libpg-query";
import { KB, LIMITS } from "../lib/limits.ts";

export type { Node };

type Library = typeof import("libpg-query");

export type Parsed = { node: Node } | { error: string /** In characters, from 0. */; at: number };

export interface Parser {
  /** Parses exactly one statement. */
  statement(text: string): Parsed;
  /** The PL/pgSQL tree of a DO block or a function, if it has one that parses. */
  procedural(text: string): unknown;
}

const GROWING_LENGTH = 32 * KB;

let hasGrown = false;
let loading: Promise<Library> | undefined;

/** PostgreSQL's own parser. Workers cannot read or compile a file, so they hand in the imported module. */
export async function loadParser(wasm?: LoadModuleOptions["wasm"]): Promise<Parser> {
  loading ??= importLibrary(wasm);
  const library = await loading;
  // Waits for the fresh instance that replaces one whose stack overflowed.
  await library.loadModule();
  // WASM never gives memory back, so an instance that a long text has grown is replaced, once its caller has finished.
  const noteLength = ({ length }: string): void => {
    if (!wasm || hasGrown || length < GROWING_LENGTH) return;
    hasGrown = true;
    queueMicrotask(() => {
      hasGrown = false;
      library.loadModule({ wasm }).catch(() => {});
    });
  };
  return {
    statement(text) {
      if (text.length > LIMITS.parsedBytes) return { error: "the statement is too long to analyse", at: 0 };
      noteLength(text);
      try {
        const [only, other] = library.parseSync(text).stmts ?? [];
        return only?.stmt && !other ? { node: only.stmt } : { error: "expected one statement", at: 0 };
      } catch (error) {
        if (!library.hasSqlDetails(error)) return { error: "the statement is nested too deeply to analyse", at: 0 };
        return { error: error.message, at: error.sqlDetails?.cursorPosition ?? 0 };
      }
    },
    procedural(text) {
      noteLength(text);
      try {
        return text.length > LIMITS.parsedBytes ? undefined : library.parsePlPgSQLSync(text);
      } catch {
        return undefined;
      }
    },
  };
}

async function importLibrary(wasm: LoadModuleOptions["wasm"]): Promise<Library> {
  if (!wasm) return import("libpg-query");
  // On import the library tries to fetch its own file, and reports the failure to the console.error of that moment.
  const report = console.error;
  console.error = () => {};
  const library = await import("libpg-query").finally(() => {
    console.error = report;
  });
  await library.loadModule({ wasm });
  return library;
}

/** The values of a list of String nodes, such as a qualified name. */
export function strings(nodes: Node[] | undefined = []): string[] {
  const values: string[] = [];
  for (const node of nodes) if ("String" in node) values.push(node.String.sval ?? "");
  return values;
}

/** Visits every property of a syntax tree, without recursion: trees can be deeper than the stack. */
export function* properties(tree: unknown): Generator<[key: string, value: unknown]> {
  const pending = [tree];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== "object" || next === null) continue;
    for (const entry of Object.entries(next)) {
      yield entry;
      pending.push(entry[1]);
    }
  }
}
