// Which code a process of the built program has loaded.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

/** Give `env` to processes that run in the folder. `loaded` has the paths of their sources and packages. */
export function watchLoading(folder: string) {
  const [record, hooks] = [join(folder, "loaded"), join(folder, "hooks.mjs")];
  const note = `import { appendFileSync } from "node:fs";
    const note = (text) => appendFileSync(${JSON.stringify(record)}, text + "\\n");`;
  writeFileSync(
    hooks,
    `${note} export const load = (url, context, next) => (note(url), next(url, context));`,
  );
  // Packages that are loaded with `require` pass the hook by.
  writeFileSync(
    join(folder, "watch.mjs"),
    `${note}
     import { createRequire, register } from "node:module";
     register(${JSON.stringify(pathToFileURL(hooks))});
     process.on("exit", () => Object.keys(createRequire(import.meta.url).cache).forEach(note));`,
  );

  function sourcesOf(name: string) {
    if (!name.startsWith("file:") || name.includes("node_modules/")) return name;
    // The bundler names each source file in a comment.
    return (
      readFileSync(fileURLToPath(name), "utf8").match(/(?<=^\/\/ )(src|node_modules)\/\S+$/gm) ?? []
    );
  }
  return {
    env: { NODE_OPTIONS: "--import ./watch.mjs" },
    loaded: () => [...new Set(readFileSync(record, "utf8").split("\n"))].flatMap(sourcesOf),
  };
}
