// The lab's page, with its graph library inside, so that it works offline.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const SOURCE = "src/lab/web/client";

export async function buildView() {
  const { metafile } = await build({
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
  for (const name of ["index.html", "view.css", "icon.svg"]) {
    cpSync(`${SOURCE}/${name}`, `dist/view/${name}`);
  }
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/[^/]+/.exec(path) ?? [],
  );
  const notices = [...new Set(folders)].map(
    (folder) => `${folder.split("/").at(-1)}\n\n${readFileSync(`${folder}/LICENSE`, "utf8")}`,
  );
  writeFileSync("dist/view/licenses.txt", notices.join("\n\n"));
}
