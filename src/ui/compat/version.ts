import { existsSync, readFileSync } from "node:fs";
import { lazy } from "../../base/lazy.js";

/** This file is nearer to the package's root once it is bundled. */
export const version = lazy(() => {
  const file = ["../package.json", "../../../package.json"]
    .map((path) => new URL(path, import.meta.url))
    .find((each) => existsSync(each))!;
  return (JSON.parse(readFileSync(file, "utf8")) as { version: string }).version;
});
