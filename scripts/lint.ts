import { readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { BARRED, LAYERS } from "../layers.ts";
import { ROOT } from "../src/platform/serve/files.ts";
import { importsOf } from "./lint/imports.ts";
import { barredProblems, orderProblems } from "./lint/layering.ts";

const imports = globSync("src/**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}", { cwd: ROOT, dot: true })
  .sort()
  .flatMap((path) => importsOf(path, readFileSync(join(ROOT, path), "utf8")));

const problems = [...orderProblems(LAYERS, imports), ...barredProblems(BARRED, imports)];
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
