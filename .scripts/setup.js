// Lets `npm start`, `npm test` and the others work in a fresh clone: installs and builds, but only
// what is missing or out of date.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  console.error("Installing dependencies…");
  // Standard input may hold a script for the REPL, and standard output is the REPL's alone.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --loglevel=error", {
    shell: true,
    stdio: ["ignore", process.stderr, process.stderr],
  });
  if (status !== 0) process.exit(status ?? 1);
}

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
const builtAt = changedAt("dist/main.js");
if ([...sources, "package.json"].some((path) => changedAt(path) > builtAt)) {
  await import("./build.js");
}
