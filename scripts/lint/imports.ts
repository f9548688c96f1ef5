import { posix } from "node:path";
import { type ESTree, parseSync, Visitor } from "vite";

export interface Import {
  /** Both are paths from the repository's root. */
  from: string;
  to: string;
  line: number;
  /** Nothing is loaded when the code runs. */
  isTypeOnly: boolean;
}

type Source = ESTree.Argument | null | undefined;

/** Stands for a path that is only known when the code runs. */
export const COMPUTED_PATH = "(a computed path)";

function specifierOf(source: NonNullable<Source>): string | undefined {
  if (source.type === "Literal") return String(source.value);
  if (source.type === "TemplateLiteral" && source.expressions.length === 0) return source.quasis[0]?.value.raw;
  return undefined;
}

/** Anything else is a path or an alias, and may lead back into the repository. */
const isOtherPackage = (specifier: string): boolean =>
  /^[@\w]/.test(specifier) && !/^(railyard(\/|$)|file:)/.test(specifier);

/** What a file imports, requires or re-exports, other than packages. */
export function importsOf(path: string, text: string): Import[] {
  const imports: Import[] = [];
  function add(source: Source, isTypeOnly: boolean): void {
    if (!source) return;
    const specifier = specifierOf(source) ?? COMPUTED_PATH;
    if (isOtherPackage(specifier)) return;
    const to = specifier.startsWith(".") ? posix.join(posix.dirname(path), specifier) : specifier;
    const line = text.slice(0, source.start).split("\n").length;
    imports.push({ from: path, to, line, isTypeOnly });
  }
  const visitor = new Visitor({
    ImportDeclaration: (node) => add(node.source, node.importKind === "type"),
    ExportNamedDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ExportAllDeclaration: (node) => add(node.source, node.exportKind === "type"),
    ImportExpression: (node) => add(node.source, false),
    TSImportType: (node) => add(node.source, true),
    TSExternalModuleReference: (node) => add(node.expression, false),
    CallExpression({ callee, arguments: [source] }) {
      if (callee.type === "Identifier" && callee.name === "require") add(source, false);
    },
  });
  visitor.visit(parseSync(path, text).program);
  return imports;
}
