import { posix } from "node:path";
import { parseSync, Visitor } from "vite";

export interface Import {
  /** Both are paths from the repository's root. */
  from: string;
  to: string;
  line: number;
  /** Nothing is loaded when the code runs. */
  isTypeOnly: boolean;
}

/** What a file imports or re-exports from the repository itself. */
export function importsOf(path: string, text: string): Import[] {
  const imports: Import[] = [];
  function add(source: { start: number; value?: unknown } | null, isTypeOnly: boolean): void {
    if (typeof source?.value !== "string" || !source.value.startsWith(".")) return;
    const to = posix.join(posix.dirname(path), source.value);
    const line = text.slice(0, source.start).split("\n").length;
    imports.push({ from: path, to, line, isTypeOnly });
  }
  const visitor = new Visitor({
    ImportDeclaration: (node) => add(node.source, node.importKind === "type"),
    ExportNamedDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ExportAllDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ImportExpression: (node) => add(node.source, false),
    TSImportType: (node) => add(node.source, true),
  });
  visitor.visit(parseSync(path, text).program);
  return imports;
}
