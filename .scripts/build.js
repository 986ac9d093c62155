// Makes dist/: the program, the library with its types, the lab's page, and bundled packages.
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { buildLibrary, buildProgram } from "./build-bundle.js";
import { buildLndProtos, lndProtosNotice } from "./build-lnd.js";
import { buildVendor, COMPILED_IN } from "./build-vendor.js";
import { buildView } from "./build-view.js";
import { licensesOf, packagesIn } from "./licenses.js";

const PUBLIC_TYPES = "src/ui/library/types";

rmSync("dist", { recursive: true, force: true });
for (const name of readdirSync(PUBLIC_TYPES)) {
  cpSync(`${PUBLIC_TYPES}/${name}`, `dist/types/${name.replace(/\.ts$/, ".d.ts")}`);
}
buildLndProtos();
const [vendor, library] = await Promise.all([buildVendor(), buildLibrary(), buildView()]);
// Last, since setup.js takes main.js for the sign of a finished build.
const program = await buildProgram();
chmodSync("dist/main.js", 0o755);
const bundled = packagesIn([...Object.keys(vendor.metafile.inputs), ...library, ...program]);
const compiledIn = COMPILED_IN.map((folder) => resolve(folder));
const notices = [licensesOf([...bundled, ...compiledIn]), lndProtosNotice()];
writeFileSync("dist/licenses.txt", notices.join("\n\n"));
