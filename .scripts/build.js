// Bundles our own modules, because loading them one by one would double the time to the prompt.
// Each dynamic import becomes a chunk, which loads only when it is needed.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { buildView } from "./build-view.js";

const PUBLIC_TYPES = "src/ui/library/types";

const bundle = (entry, chunkNames) =>
  build({
    entryPoints: [entry],
    chunkNames,
    outdir: "dist",
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
    logLevel: "warning",
  });

rmSync("dist", { recursive: true, force: true });
for (const name of readdirSync(PUBLIC_TYPES)) {
  cpSync(`${PUBLIC_TYPES}/${name}`, `dist/types/${name.replace(/\.ts$/, ".d.ts")}`);
}
// Apart, since shared chunks would cut the program into more files.
await Promise.all([bundle("src/index.ts", "library-[name]-[hash]"), buildView()]);
// Last, since setup.js takes main.js for the sign of a finished build.
await bundle("src/main.ts");
