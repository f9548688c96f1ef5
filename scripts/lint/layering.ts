import type { BARRED, LAYERS } from "../../layers.ts";
import { groupBy } from "../../src/lib/collections.ts";
import { reachable } from "../../src/postgres/catalog/graph.ts";
import { COMPUTED_PATH, type Import } from "./imports.ts";

type Layers = typeof LAYERS;

/** The only imports that may leave src/. */
function mayLeaveSource({ from, to }: Import): boolean {
  // wrangler demands that the Worker's entry exports the Durable Objects.
  if (from === "src/worker.ts") return to.startsWith("durable-objects/");
  // The CLI loads the server's bundle from wherever the package is installed.
  if (from === "src/cli/commands/serve.ts") return to === COMPUTED_PATH;
  return to.endsWith(".json");
}

/** The line of a folder's list on which a part stands, or -1. */
const lineOf = (layers: Layers, folder: string, part: string): number =>
  layers[folder]?.findIndex((line) => line.split(/\s+/).includes(part)) ?? -1;

/** The file or subfolder of `folder` that a path lies in, as the folder's list writes it. */
function partOf(layers: Layers, folder: string, path: string): string {
  const [name = "", ...deeper] = path.slice(folder.length + 1).split("/");
  if (deeper.length > 0) return `${name}/`;
  return lineOf(layers, folder, name) < 0 ? "*" : name;
}

function sharedFolder({ from, to }: Import): string {
  const names = from.split("/");
  const others = to.split("/");
  const firstDifference = names.findIndex((name, depth) => name !== others[depth]);
  return names.slice(0, firstDifference).join("/");
}

function orderProblem(layers: Layers, imported: Import): string | undefined {
  const folder = sharedFolder(imported);
  if (folder === "")
    return mayLeaveSource(imported)
      ? undefined
      : `${imported.to} is outside src/, or may be. Import a file of src/ by its relative path.`;
  const importer = partOf(layers, folder, imported.from);
  const target = partOf(layers, folder, imported.to);
  if (importer === target) return undefined;
  const unlisted = [importer, target].find((part) => lineOf(layers, folder, part) < 0);
  if (unlisted) return `${folder}/${unlisted} has no place in the order of imports. Add it to layers.ts.`;
  if (lineOf(layers, folder, importer) < lineOf(layers, folder, target)) return undefined;
  return `${imported.to} may not be imported here, as layers.ts does not put ${target} below ${importer} in ${folder}. Move what they share down, or have a caller join them.`;
}

const placed = ({ from, line }: Import, problem: string): string => `${from}:${line}: ${problem}`;

/** The imports that do not point down the lists. */
export function orderProblems(layers: Layers, imports: Import[]): string[] {
  return imports.flatMap((imported) => {
    const problem = orderProblem(layers, imported);
    return problem ? placed(imported, problem) : [];
  });
}

const isUnder = (prefixes: string[], path: string): boolean => prefixes.some((prefix) => path.startsWith(prefix));

/** The imports through which a file comes to load one that is barred to it. */
export function barredProblems(barred: typeof BARRED, imports: Import[]): string[] {
  const loaded = imports.filter(({ isTypeOnly }) => !isTypeOnly);
  const loadedBy = groupBy(loaded, ({ from }) => from);

  const loadedFrom = (path: string): string[] => (loadedBy.get(path) ?? []).map(({ to }) => to);

  return barred.flatMap(({ from, to, reason }) =>
    loaded
      .filter((imported) => isUnder(from, imported.from) && !isUnder(from, imported.to))
      .flatMap((imported) => {
        const found = [...reachable([imported.to], loadedFrom)].find((path) => isUnder(to, path));
        return found ? placed(imported, `this loads ${found}, but ${reason}.`) : [];
      }),
  );
}
