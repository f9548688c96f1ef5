import { defineConfig } from "vitest/config";

const UNIT_TESTS = "test/**/*.unit.test.ts";

export default defineConfig({
  test: {
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: 3,
    maxConcurrency: 3,
    expect: { requireAssertions: true, poll: { timeout: 45_000, interval: 50 } },
    projects: [
      {
        extends: true,
        test: { name: "unit", include: [UNIT_TESTS], isolate: false },
      },
      {
        extends: true,
        test: {
          name: "integration",
          include: ["test/**/*.test.ts"],
          exclude: [UNIT_TESTS],
          globalSetup: "test/support/global-setup.ts",
        },
      },
    ],
  },
});
