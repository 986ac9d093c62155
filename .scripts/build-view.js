// The lab's page, with its graph library inside, so that it works offline.
import { cpSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { licensesOf, packagesIn } from "./licenses.js";

const SOURCE = "src/lab/web/client";

export async function buildView() {
  const result = await build({
    entryPoints: [{ in: `${SOURCE}/main.ts`, out: "view" }],
    outdir: "dist/view",
    bundle: true,
    minify: true,
    metafile: true,
    format: "esm",
    target: "es2023",
    banner: { js: "/*! The libraries in this file have their notices in licenses.txt. */" },
    logLevel: "warning",
  });
  for (const name of ["index.html", "view.css", "lesson/lesson.css", "icon.svg"]) {
    cpSync(`${SOURCE}/${name}`, `dist/view/${basename(name)}`);
  }
  writeFileSync(
    "dist/view/licenses.txt",
    licensesOf(packagesIn(Object.keys(result.metafile.inputs))),
  );
}
