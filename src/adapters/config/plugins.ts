import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt } from "../../base/text.js";
import type { PluginSource } from "../../node/settings.js";
import { parsePath, type Surroundings } from "./values.js";

export const PLUGINS_MAX = 32;

const LOOKS_LIKE_PATH = /^([.~/\\]|[a-z]:[/\\])|^[^@].*\.[cm]?[jt]s$/i;
/** Leaves out URLs, since `data:` and `node:` are neither a file nor a package. */
const PACKAGE = /^(@[\w.-]+\/)?\w[\w.-]*(\/[\w.-]+)*$/;

export function parsePlugins(text: string, surroundings: Surroundings): Result<PluginSource[]> {
  const sources = new Map<string, PluginSource>();
  for (const item of text.split(/[,\n]/)) {
    const name = item.trim().replace(/^["'“‘]|["'”’]$/g, "");
    if (name === "") continue;
    const file = LOOKS_LIKE_PATH.test(name) ? parsePath(name, surroundings) : undefined;
    if (file && !file.ok) return file;
    if (/^\w{2,}:/.test(name) || (!file && !PACKAGE.test(name))) {
      return refuse(
        `${excerpt(name)} is neither a file's path nor a package's name. ` +
          `Write them with commas between: ./hello.mjs, some-package.`,
      );
    }
    sources.set(file?.value ?? name, { name, file: file?.value });
  }
  if (sources.size <= PLUGINS_MAX) return ok([...sources.values()]);
  return refuse(`it may list at most ${PLUGINS_MAX} plugins.`);
}
