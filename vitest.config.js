import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const HEAP_MAX_MB = 256;
const TIMEOUTS = { testTimeout: 120_000, hookTimeout: 120_000 };

const files = readdirSync("test", { recursive: true })
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => `test/${name.replaceAll("\\", "/")}`);

/** Files share their processes, and so the compiled code, unless they replace a module or a global. */
function projectOf(file) {
  if (file.startsWith("test/limits/")) return "limits";
  const replaces = /\bvi\s*\.(mock|doMock|spyOn|stub\w+|useFakeTimers)\(|\baYearOn\(/;
  return replaces.test(readFileSync(file, "utf8")) ? "mocked" : "shared";
}

const project = (name, options) => ({
  test: {
    ...TIMEOUTS,
    name,
    include: files.filter((file) => projectOf(file) === name),
    ...options,
  },
});

/** So that no long file is left to run alone at the end. */
class LongFirst extends BaseSequencer {
  async sort(specifications) {
    const rank = ({ project, moduleId }) =>
      project.name !== "shared" ? 0 : /\/test\/(e2e|lab|core)\//.test(moduleId) ? 1 : 2;
    return (await super.sort(specifications)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    // Many tests mostly wait for other processes.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongFirst },
    projects: [
      project("limits", {
        execArgv: [`--max-old-space-size=${HEAP_MAX_MB}`],
        provide: { heapMaxMb: HEAP_MAX_MB },
      }),
      project("mocked"),
      project("shared", { isolate: false }),
    ],
  },
});
