import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const HEAP_MAX_MB = 256;
const TIMEOUTS = { testTimeout: 60_000, hookTimeout: 60_000 };

const files = readdirSync("test", { recursive: true })
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => `test/${name.replaceAll("\\", "/")}`);

/** Files share their processes, and so the compiled code, unless they replace a module or a global. */
function projectOf(file) {
  if (file.startsWith("test/limits/")) return "limits";
  const replaces = /\bvi\s*\.(mock|doMock|spyOn|stub\w+|useFakeTimers)\(/;
  if (replaces.test(readFileSync(file, "utf8"))) return "mocked";
  return /^test\/(e2e|lab)\//.test(file) ? "large" : "small";
}

const project = (name, options) => ({
  test: {
    ...TIMEOUTS,
    name,
    include: files.filter((file) => projectOf(file) === name),
    ...options,
  },
});

export default defineConfig({
  test: {
    // Many tests mostly wait for other processes.
    maxWorkers: availableParallelism() + 1,
    // Projects start in the order of their names, so no long test is left to run alone at the end.
    projects: [
      project("large", { isolate: false }),
      project("limits", {
        execArgv: [`--max-old-space-size=${HEAP_MAX_MB}`],
        provide: { heapMaxMb: HEAP_MAX_MB },
      }),
      project("mocked"),
      project("small", { isolate: false }),
    ],
  },
});
