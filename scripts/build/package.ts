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

/** An import of one of Node's modules is hoisted, and loads all that it exports. A require waits until it is reached. */
const REQUIRED_BUILT_INS: Plugin = {
  name: "required-built-ins",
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
    plugins: [REQUIRED_BUILT_INS],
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

/** The CLI, the standalone server and the typed client. They hold their libraries, so an install brings few others. */
export async function buildPackage(): Promise<void> {
  const esbuild = await import("esbuild");
  const [built] = await Promise.all([
    Promise.all(
      BUNDLES.map((one) => esbuild.build({ ...one, absWorkingDir: ROOT, bundle: true, format: "esm", metafile: true })),
    ),
    buildClientTypes(),
  ]).finally(esbuild.stop);
  writeFileSync(
    join(ROOT, "dist/LICENSES.txt"),
    licensesOf(built.flatMap(({ metafile }) => Object.keys(metafile.inputs))),
  );
  cpSync(join(ROOT, "migrations"), MIGRATIONS, { recursive: true, filter: (path) => !path.endsWith("_snapshot.json") });
  cpSync(join(ROOT, "examples/hr/migrations"), SAMPLE_FILES, { recursive: true });
}

function licensesOf(inputs: string[]): string {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...packages]
    .sort()
    .map((folder) => {
      const read = (file: string): string => readFileSync(join(ROOT, folder, file), "utf8");
      const { name, version, license } = JSON.parse(read("package.json"));
      const texts = readdirSync(join(ROOT, folder))
        .filter((file) => /^(licen[sc]e|notice)(\.|$)/i.test(file))
        .map(read);
      return [`${name} ${version} (${license})`, ...texts].join("\n\n");
    })
    .join("\n\n---\n\n");
}
