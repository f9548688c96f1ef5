import type { LoadModuleOptions, Node } from "libpg-query";
import { KB, LIMITS } from "../lib/limits.ts";

export type { Node };

type Library = typeof import("libpg-query");

/** `at` is the error's position in characters, from 0. */
export type Parsed = { node: Node } | { error: string; at: number };

/** A node is an object with one key, its tag, such as `SelectStmt`. Under that key is its body. */
export type NodeTag = Node extends infer One ? (One extends unknown ? keyof One : never) : never;
type NodeWith<Tag extends NodeTag> = Extract<Node, Record<Tag, unknown>>;
export type NodeBody<Tag extends NodeTag> = NodeWith<Tag>[Tag];

export interface Parser {
  /** Parses exactly one statement. */
  statement(text: string): Parsed;
  /** The PL/pgSQL tree of a DO block or a function, if it has one that parses. */
  procedural(text: string): unknown;
}

/** Parsing a text of this length makes the WASM instance's memory grow. */
const GROWING_LENGTH = 32 * KB;

let isReloadQueued = false;
let loading: Promise<Library> | undefined;

/** PostgreSQL's own parser. Workers cannot read or compile a file, so they hand in the imported module. */
export async function loadParser(wasm?: LoadModuleOptions["wasm"]): Promise<Parser> {
  loading ??= importLibrary(wasm);
  const library = await loading;
  // Waits for the fresh instance that replaces one whose stack overflowed.
  await library.loadModule();
  // WASM never gives memory back, so an instance that has grown is replaced once its caller has finished.
  const reloadIfLong = ({ length }: string): void => {
    if (!wasm || isReloadQueued || length < GROWING_LENGTH) return;
    isReloadQueued = true;
    queueMicrotask(() => {
      isReloadQueued = false;
      library.loadModule({ wasm }).catch(() => {});
    });
  };
  return {
    statement(text) {
      if (text.length > LIMITS.parsedBytes) return { error: "the statement is too long to analyse", at: 0 };
      reloadIfLong(text);
      try {
        const [only, other] = library.parseSync(text).stmts ?? [];
        return only?.stmt && !other ? { node: only.stmt } : { error: "expected one statement", at: 0 };
      } catch (error) {
        if (!library.hasSqlDetails(error)) return { error: "the statement is nested too deeply to analyse", at: 0 };
        return { error: error.message, at: error.sqlDetails?.cursorPosition ?? 0 };
      }
    },
    procedural(text) {
      reloadIfLong(text);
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

/** The items of a List node. Any other node has none. */
export const listItems = (node: Node | undefined): Node[] => (node && "List" in node ? (node.List.items ?? []) : []);

/** The bodies of those nodes that have this tag. */
export function bodiesOf<Tag extends NodeTag>(nodes: Node[] | undefined, tag: Tag): NodeBody<Tag>[] {
  const bodies: NodeBody<Tag>[] = [];
  for (const node of nodes ?? []) if (tag in node) bodies.push((node as NodeWith<Tag>)[tag]);
  return bodies;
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
