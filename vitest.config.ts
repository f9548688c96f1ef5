import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/sequencer.ts";

const UNIT_TESTS = "test/**/*.unit.test.ts";

export default defineConfig({
  test: {
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // A worker loads the source once, and not again for each file.
    isolate: false,
    // With V8's small first heap, a worker spends a quarter of its time collecting garbage.
    execArgv: ["--initial-old-space-size=1024", "--min-semi-space-size=32"],
    // More workers than cores, as many tests wait for a server's timer. All share one Worker, which sets the limit.
    maxWorkers: Math.min(availableParallelism() + 2, 6),
    sequence: { sequencer: LongestFirst },
    maxConcurrency: 3,
    expect: { requireAssertions: true, poll: { timeout: 45_000, interval: 100 } },
    projects: [
      {
        extends: true,
        test: { name: "unit", include: [UNIT_TESTS] },
      },
      {
        extends: true,
        test: {
          name: "integration",
          include: ["test/**/*.test.ts"],
          exclude: [UNIT_TESTS],
          globalSetup: "test/support/global-setup.ts",
          setupFiles: "test/support/after-each-file.ts",
        },
      },
    ],
  },
});
