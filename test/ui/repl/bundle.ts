import { copyFileSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll } from "vitest";

const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** Bundles the sample program as the real one is, and returns a function that gives its path. */
export function bundledSampleProgram() {
  let root;
  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), "amikopay-test-"));
    symlinkSync(inProject("node_modules"), join(root, "node_modules"), "junction");
    copyFileSync(inProject("LICENSE"), join(root, "LICENSE"));
    await build({
      entryPoints: [inProject("test/ui/repl/sample-program.ts")],
      outfile: join(root, "dist/main.mjs"),
      bundle: true,
      packages: "external",
      platform: "node",
      format: "esm",
    });
  });
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => join(root, "dist/main.mjs");
}

/** Makes something happen in the node of the sample program that runs in a folder. */
export function cause(folder, event: "news" | "release" | "halt", text = "") {
  writeFileSync(join(folder, "next"), text);
  renameSync(join(folder, "next"), join(folder, event));
}
