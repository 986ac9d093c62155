import { configDefaults, defineConfig } from "vitest/config";

const HEAP_MAX_MB = 256;
const TIMEOUTS = { testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    // Many tests mostly wait for other processes, so no core is kept free.
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...TIMEOUTS,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: [...configDefaults.exclude, "test/limits/**"],
        },
      },
      {
        test: {
          ...TIMEOUTS,
          name: "limits",
          include: ["test/limits/*.test.ts"],
          execArgv: [`--max-old-space-size=${HEAP_MAX_MB}`],
          provide: { heapMaxMb: HEAP_MAX_MB },
        },
      },
    ],
  },
});
