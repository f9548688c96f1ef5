import { defineConfig } from "vitest/config";

const UNIT_TESTS = "test/**/*.unit.test.ts";

export default defineConfig({
  test: {
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // A worker loads the source once, and not again for each file.
    isolate: false,
    // With V8's small first heap, a worker spends a quarter of its time collecting garbage.
    execArgv: ["--initial-old-space-size=1024", "--min-semi-space-size=32"],
    maxWorkers: 3,
    maxConcurrency: 3,
    expect: { requireAssertions: true, poll: { timeout: 45_000, interval: 50 } },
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
