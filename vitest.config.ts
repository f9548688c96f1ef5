import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: 3,
    maxConcurrency: 3,
    expect: { requireAssertions: true, poll: { timeout: 45_000, interval: 50 } },
  },
});
