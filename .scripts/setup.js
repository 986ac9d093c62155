// Lets `npm start`, `npm test` and the others work in a fresh clone: installs and builds, but only
// what is missing or out of date.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// For a global install from git, npm 11 links its temporary clone into the very folder that it is
// unpacking into, and ends in a heap of ENOENT errors. The first variable marks that inner step.
const { _PACOTE_NO_PREPARE_, npm_config_global, npm_config_install_links } = process.env;
if (_PACOTE_NO_PREPARE_ && npm_config_global === "true" && npm_config_install_links !== "true") {
  console.error("Error: npm cannot install this globally from git as it is. Add --install-links.");
  process.exit(1);
}

// `prepare` usually follows an install. It does not in `npm pack`, or in a global install.
const needsInstall =
  process.env.npm_lifecycle_event === "prepare"
    ? changedAt("node_modules/esbuild") === 0
    : changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json");

if (needsInstall) {
  console.error("Installing dependencies…");
  // The npm that runs this script hands down its own options.
  const here = "--global=false --location=project --prefix=. --dry-run=false";
  // Standard input may hold a script for the REPL, and standard output is the REPL's alone.
  const { status } = spawnSync(`npm ci ${here} --include=dev --ignore-scripts --loglevel=error`, {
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
