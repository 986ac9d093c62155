// Bundles our own modules, because loading them one by one would double the time to the prompt.
// Each dynamic import becomes a chunk, which loads only when it is needed.
//
// Packages in `dependencies` are installed beside the bundle. Any other that src/ imports goes into
// it, without the parts that nothing uses.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "rolldown";
import { asciiSource } from "./ascii-source.js";
import { sharedShapes } from "./shared-shapes.js";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const isInstalled = (id) =>
  Object.keys(dependencies).some((name) => id === name || id.startsWith(`${name}/`));

/** The modules that are loaded with these, without any dynamic import. */
function loadedWith(graph, ...roots) {
  const ids = new Set(roots.map((root) => resolve(root)));
  for (const id of ids) graph.getModuleInfo(id)?.importedIds.forEach((each) => ids.add(each));
  return ids;
}

// Left alone, a bundler cuts a node into fifty files, by who else uses each part, and each file costs
// half a millisecond. So a node is two: what a one-shot command needs too, and the rest.
function nodeInTwoChunks() {
  let node, client;
  const name = (id, graph) => {
    node ??= loadedWith(graph, "src/ui/run-node.ts");
    client ??= loadedWith(graph, "src/main.ts", "src/ui/cli/client/client.ts");
    if (node.has(id)) return client.has(id) ? "base" : "node";
  };
  return { includeDependenciesRecursively: false, groups: [{ name, debugName: "node" }] };
}

/** Resolves with the files that went into it. */
async function bundle(input, options) {
  const { output } = await build({
    input,
    platform: "node",
    external: isInstalled,
    plugins: [sharedShapes, asciiSource],
    preserveEntrySignatures: "allow-extension",
    output: { dir: "dist", comments: false, ...options },
  });
  return output.flatMap((chunk) => chunk.moduleIds ?? []);
}

export const buildLibrary = () =>
  bundle("src/index.ts", { chunkFileNames: "library-[name]-[hash].js" });

const PROGRAM = { main: "src/main.ts", "sim-worker": "src/lab/sim/study/worker.ts" };

export const buildProgram = () => bundle(PROGRAM, { codeSplitting: nodeInTwoChunks() });
