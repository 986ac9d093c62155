import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Many tests mostly wait for other processes, so no core is kept free.
    maxWorkers: "100%",
  },
});
