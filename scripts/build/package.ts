import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import type { BuildOptions, Plugin } from "esbuild";
import manifest from "../../package.json" with { type: "json" };
import { CLI, MIGRATIONS, ROOT, SAMPLE_FILES } from "../../src/platform/serve/files.ts";
import { buildClientTypes, CLIENT_DIRECTORY } from "./client-types.ts";

// Bundled CommonJS packages call require for Node's own modules.
const REQUIRE =
  'import { createRequire as newRequire } from "node:module";\nconst require = newRequire(import.meta.url);';

const FOR_NODE: BuildOptions = {
  platform: "node",
  target: "node20",
  external: [...Object.keys(manifest.dependencies), "pg-native"],
};

/** Turns imports of Node's modules into requires, which load a module only when the code reaches them. */
const LAZY_BUILT_INS: Plugin = {
  name: "lazy-built-ins",
  setup(build) {
    build.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind }) =>
      isBuiltin(path) && kind === "import-statement" ? { path, namespace: "built-in" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "built-in" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)})`,
    }));
  },
};

const BUNDLES: BuildOptions[] = [
  {
    ...FOR_NODE,
    entryPoints: ["src/cli/main.ts"],
    outfile: CLI,
    plugins: [LAZY_BUILT_INS],
    banner: { js: `#!/usr/bin/env node\n${REQUIRE}` },
  },
  {
    ...FOR_NODE,
    entryPoints: ["src/platform/serve/main.ts"],
    outdir: "dist/server",
    splitting: true,
    banner: { js: REQUIRE },
  },
  { entryPoints: ["src/index.ts"], outdir: CLIENT_DIRECTORY, platform: "neutral", target: "es2022" },
];

/** The CLI, the standalone server and the typed client. Their libraries are bundled, so an install brings few packages. */
export async function buildPackage(): Promise<void> {
  const esbuild = await import("esbuild");
  const bundling = BUNDLES.map((options) =>
    esbuild.build({ ...options, absWorkingDir: ROOT, bundle: true, format: "esm", metafile: true }),
  );
  const [bundles] = await Promise.all([Promise.all(bundling), buildClientTypes()]).finally(esbuild.stop);
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeFileSync(join(ROOT, "dist/LICENSES.txt"), licensesOf(inputs));
  cpSync(join(ROOT, "migrations"), MIGRATIONS, { recursive: true, filter: (path) => !path.endsWith("_snapshot.json") });
  cpSync(join(ROOT, "examples/hr/migrations"), SAMPLE_FILES, { recursive: true });
}

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;

function licensesOf(inputs: string[]): string {
  const folders = inputs.map((path) => PACKAGE_FOLDER.exec(path)?.[0]).filter((folder) => folder !== undefined);
  return [...new Set(folders)].sort().map(licenseOf).join("\n\n---\n\n");
}

function licenseOf(packageFolder: string): string {
  const read = (file: string): string => readFileSync(join(ROOT, packageFolder, file), "utf8");
  const { name, version, license } = JSON.parse(read("package.json"));
  const files = readdirSync(join(ROOT, packageFolder)).filter((file) => /^(licen[sc]e|notice)(\.|$)/i.test(file));
  return [`${name} ${version} (${license})`, ...files.map(read)].join("\n\n");
}
