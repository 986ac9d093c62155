// Jazzer.js, which is libFuzzer for Node. It is installed on first use, outside the lock file.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const ENGINE = "@jazzer.js/core@4.0.0";

export const FOLDER = join("node_modules", ".cache", "fuzz");
const ENGINE_FOLDER = join(FOLDER, "engine");
const JAZZER = join(ENGINE_FOLDER, "node_modules", "@jazzer.js", "core", "dist", "cli.js");
const COMPILED = join(FOLDER, "compiled");
const NODE = process.env.FUZZ_NODE ?? process.execPath;

/** The longest message, and the byte that chooses a parser. */
const INPUT_BYTES_MAX = 65_536;
const HANG_MS = 20_000;
const PROCESS_MB_MAX = 1_024;

export function installEngine(): void {
  if (!existsSync(JAZZER)) {
    console.error(`Installing ${ENGINE} in ${ENGINE_FOLDER}…`);
    mkdirSync(ENGINE_FOLDER, { recursive: true });
    writeFileSync(join(ENGINE_FOLDER, "package.json"), "{}");
    const install = `npm install ${ENGINE} --prefix=. --ignore-scripts --loglevel=error`;
    const { status } = spawnSync(install, { cwd: ENGINE_FOLDER, shell: true, stdio: "inherit" });
    if (status !== 0) process.exit(status ?? 1);
  }
  const { status, stderr, error } = spawnSync(NODE, [JAZZER, "--version"], { encoding: "utf8" });
  if (status === 0) return;
  const cause = error?.message ?? /^\w*Error.*/m.exec(stderr)?.[0] ?? stderr;
  console.error(
    `Jazzer.js does not start: ${cause}\nOn Linux it needs glibc 2.38 and a recent libstdc++: see docs/internals/fuzzing.md.`,
  );
  process.exit(1);
}

/** File by file, not as a bundle, so that only the edges of src/ guide the search. */
export function compile(): void {
  const entryPoints = ["src", join("test", "fuzz"), join("test", "support")].flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => join(folder, name)),
  );
  rmSync(COMPILED, { recursive: true, force: true });
  buildSync({ entryPoints, outdir: COMPILED, outbase: ".", target: "node20", logLevel: "error" });
  // This copy has no dist/vendor/, and so takes those packages from node_modules.
  const imports = { "#vendor/secp256k1": "secp256k1/bindings.js", "#vendor/*": "*" };
  writeFileSync(join(COMPILED, "package.json"), JSON.stringify({ type: "module", imports }));
}

/** Whether it ended without a finding. `input` is a corpus to grow, or one file to try. */
export function runEngine(name: string, input: string, libFuzzerOptions: string[]): boolean {
  const { status } = spawnSync(
    NODE,
    [
      JAZZER,
      join(COMPILED, "test", "fuzz", "entry.js"),
      input,
      `--timeout=${HANG_MS}`,
      ...["--includes", join(COMPILED, "src"), "--excludes", ENGINE_FOLDER],
      // These two take a file's name in a setting, or a word in a message, for an attack.
      ...[
        "--disableBugDetectors",
        "path-traversal",
        "--disableBugDetectors",
        "prototype-pollution",
      ],
      "--",
      `-max_len=${INPUT_BYTES_MAX}`,
      `-rss_limit_mb=${PROCESS_MB_MAX}`,
      `-artifact_prefix=${join(FOLDER, name)}-`,
      ...libFuzzerOptions,
    ],
    { stdio: "inherit", env: { ...process.env, FUZZ_TARGET: name } },
  );
  return status === 0;
}
