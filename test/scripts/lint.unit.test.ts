import { expect, test } from "vitest";
import { BARRED, LAYERS } from "../../layers.ts";
import { importsOf } from "../../scripts/lint/imports.ts";
import { barredProblems, orderProblems } from "../../scripts/lint/layering.ts";

const problemsIn = (path, text) => orderProblems(LAYERS, importsOf(path, text));

test.for([
  'import { x } from "../review/review.ts";',
  'import type { X } from "../review/review.ts";',
  'import "../review/review.ts";',
  'export { x } from "../review/review.ts";',
  'export * from "../review/review.ts";',
  'await import("../review/review.ts");',
  "await import(`../review/review.ts`);",
  'require("../review/review.ts");',
  'import x = require("../review/review.ts");',
  'type X = import("../review/review.ts").X;',
  'import { x } from "../../changes/./review/review.ts";',
])("an import that points up is found: %s", (statement) => {
  expect(problemsIn("src/changes/migrate/file.ts", `// é\n${statement}`)).toEqual([
    expect.stringMatching(/^src\/changes\/migrate\/file.ts:2: .* does not put review\/ below migrate\//),
  ]);
});

test.for([
  ["between parts on one line", "src/changes/migrate/file.ts", "../schema/migration.ts", /does not put schema\/ below/],
  [
    "from a subfolder to its parent's files",
    "src/changes/migrate/steps/file.ts",
    "../resume.ts",
    /does not put \* below/,
  ],
  [
    "from the domain to the runtime",
    "src/reads/query/file.ts",
    "../../platform/settings.ts",
    /does not put platform\//,
  ],
  ["from a folder that is not listed", "src/changes/new/file.ts", "../layouts/version.ts", /new\/ has no place/],
  ["out of the source", "src/lib/file.ts", "../../scripts/build.ts", /outside src/],
])("an import %s is refused", ([, path, specifier, message]) => {
  expect(problemsIn(path, `import "${specifier}";`)).toEqual([expect.stringMatching(message)]);
});

test.for(['import "/checkout/src/app.ts";', 'import "railyard";', 'import "#app";', "await import(path);"])(
  "an import whose place cannot be told is refused: %s",
  (statement) => {
    expect(problemsIn("src/lib/file.ts", statement)).toEqual([expect.stringMatching(/outside src\/, or may be/)]);
  },
);

test("imports that point down, stay in a folder or name a package pass", () => {
  const specifiers = ["../layouts/version.ts", "./steps/retry.ts", "./resume.ts", "../../lib/errors.ts", "zod"];
  expect(problemsIn("src/changes/migrate/file.ts", specifiers.map((to) => `import "${to}";`).join("\n"))).toEqual([]);
});

test("a client may use the store's types, but may not load it through another file", () => {
  const problemsWith = (statement) =>
    barredProblems(BARRED, [
      ...importsOf("src/cli/main.ts", 'import { x } from "../changes/plans/names.ts";'),
      ...importsOf("src/changes/plans/names.ts", statement),
    ]);
  expect(problemsWith('import type { Plan } from "../../store/plans.ts";')).toEqual([]);
  expect(problemsWith('import { findPlan } from "../../store/plans.ts";')).toEqual([
    "src/cli/main.ts:1: this loads src/store/plans.ts, but a client goes through the API.",
  ]);
});
