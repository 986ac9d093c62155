import { configDefaults, defineConfig } from "vitest/config";

const HEAP_MAX_MB = 256;
const TIMEOUTS = { testTimeout: 60_000, hookTimeout: 60_000 };

// These replace no module and no global, so they can share a process and its compiled code.
const PURE = [
  "test/{base,core,node}/**/*.test.ts",
  "test/{bitcoin,wire}/**/!(vectors|failure).test.ts",
  "test/lab/sim/**/!(run-sim).test.ts",
];

export default defineConfig({
  test: {
    // Many tests mostly wait for other processes, so no core is kept free.
    maxWorkers: "100%",
    // Projects start in the order of their names: the long simulations come first.
    projects: [
      { test: { ...TIMEOUTS, name: "core", include: PURE, isolate: false } },
      {
        test: {
          ...TIMEOUTS,
          name: "limits",
          include: ["test/limits/*.test.ts"],
          execArgv: [`--max-old-space-size=${HEAP_MAX_MB}`],
          provide: { heapMaxMb: HEAP_MAX_MB },
        },
      },
      {
        test: {
          ...TIMEOUTS,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: [...configDefaults.exclude, "test/limits/**", ...PURE],
        },
      },
    ],
  },
});
