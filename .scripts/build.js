// Bundles our own modules, because loading them one by one would double the time to the prompt.
// Each dynamic import becomes a chunk, which loads only when it is needed.
//
// Packages in `dependencies` are installed beside the bundle. Any other that src/ imports goes into
// it, without the parts that nothing uses.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { buildLndProtos, lndProtosNotice } from "./build-lnd.js";
import { buildVendor, COMPILED_IN } from "./build-vendor.js";
import { buildView } from "./build-view.js";
import { licensesOf, packagesIn } from "./licenses.js";

const PUBLIC_TYPES = "src/ui/library/types";
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const bundle = (entry, chunkNames) =>
  build({
    entryPoints: [entry],
    chunkNames,
    outdir: "dist",
    bundle: true,
    splitting: true,
    external: Object.keys(dependencies),
    metafile: true,
    platform: "node",
    format: "esm",
    target: "node20",
    logLevel: "warning",
  });

rmSync("dist", { recursive: true, force: true });
for (const name of readdirSync(PUBLIC_TYPES)) {
  cpSync(`${PUBLIC_TYPES}/${name}`, `dist/types/${name.replace(/\.ts$/, ".d.ts")}`);
}
buildLndProtos();
// Apart, since shared chunks would cut the program into more files.
const [vendor, library] = await Promise.all([
  buildVendor(),
  bundle("src/index.ts", "library-[name]-[hash]"),
  buildView(),
]);
// Last, since setup.js takes main.js for the sign of a finished build.
const program = await bundle("src/main.ts");
const bundled = [vendor, library, program].flatMap(packagesIn);
const notices = [licensesOf([...bundled, ...COMPILED_IN]), lndProtosNotice()];
writeFileSync("dist/licenses.txt", notices.join("\n\n"));
