// From a name in the settings to a plugin's function.
import { statSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { resolve } from "import-meta-resolve";
import { errorCode } from "../../adapters/store/file-errors.js";
import { quoted } from "../../base/text.js";
import type { PluginSource } from "../../node/settings.js";
import type { Plugin } from "../library/types/public.js";
import { START_MS } from "./limits.js";
import type { Supervisor } from "./supervisor.js";

/** A package is looked for as an `import` in the settings file would, and not beside our own code. */
function urlOf({ name, file }: PluginSource, settingsFile: string): string {
  if (file !== undefined && !statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Error(`There is no file ${quoted(file)}`);
  const specifier = file === undefined ? name : pathToFileURL(file).href;
  try {
    return resolve(specifier, pathToFileURL(settingsFile).href);
  } catch (error) {
    if (errorCode(error) !== "ERR_MODULE_NOT_FOUND") throw error;
    throw new Error(
      `No such package is installed in ${quoted(dirname(settingsFile))}. For a file, write its path, such as ./hello.mjs`,
      { cause: error },
    );
  }
}

export async function importPlugin(
  source: PluginSource,
  settingsFile: string,
  supervisor: Supervisor,
): Promise<Plugin> {
  const url = urlOf(source, settingsFile);
  supervisor.url = url;
  const module = await supervisor
    .call(() => import(url) as Promise<{ default?: unknown }>, START_MS)
    .catch((error: unknown) => {
      throw error instanceof SyntaxError ? explainSyntax(error, fileURLToPath(url)) : error;
    });
  if (typeof module.default === "function") return module.default as Plugin;
  throw new Error("Its default export must be a function, as in: export default (host) => {}");
}

/** Node.js tells neither the file nor the line of an import's syntax error. */
function explainSyntax(error: SyntaxError, file: string): Error {
  const isTakenForCommonJs = /token 'export'|outside a module/.test(error.message);
  const next = isTakenForCommonJs
    ? "If a package.json makes it CommonJS, end its name in .mjs"
    : `It must be JavaScript in UTF-8. For the line, run: node --check ${quoted(file)}`;
  return new Error(`${error.message}. ${next}`, { cause: error });
}
