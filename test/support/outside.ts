import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, test } from "vitest";

const SHARED = new URL("../../../shared/", import.meta.url);

export const sharedPath = (name) => fileURLToPath(new URL(name, SHARED));
export const readSharedJson = (name) => JSON.parse(readFileSync(sharedPath(name), "utf8"));

const hasProgram = (name, flag) => spawnSync(name, [flag], { stdio: "ignore" }).status === 0;

const isOnPath = (name) =>
  process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, name)));

/** The folder of PostgreSQL's server programs, which Debian keeps off the PATH. */
export function postgresPrograms() {
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian) : [];
  return [
    ...process.env.PATH.split(delimiter),
    ...versions.map((each) => join(debian, each, "bin")),
  ].find((folder) => existsSync(join(folder, "initdb")));
}

const NEEDS = {
  shared: { what: "the ../shared folder", isMet: () => existsSync(SHARED) },
  bitcoind: { what: "bitcoind on the PATH", isMet: () => hasProgram("bitcoind", "-version") },
  chromium: { what: "chromium on the PATH", isMet: () => hasProgram("chromium", "--version") },
  postgres: { what: "PostgreSQL's initdb", isMet: () => postgresPrograms() !== undefined },
  tmux: { what: "tmux on the PATH", isMet: () => hasProgram("tmux", "-V") },
  bash: { what: "bash on the PATH", isMet: () => hasProgram("bash", "--version") },
  zsh: { what: "zsh on the PATH", isMet: () => hasProgram("zsh", "--version") },
};

/** Other nodes, which CI has no package to install from. */
const EXTRAS = {
  lightningd: { what: "lightningd on the PATH", isMet: () => isOnPath("lightningd") },
  electrum: {
    what: "electrum and electrumx_server on the PATH",
    isMet: () => isOnPath("electrum") && isOnPath("electrumx_server"),
  },
  electrumx: { what: "electrumx_server on the PATH", isMet: () => isOnPath("electrumx_server") },
  released: {
    what: "AMIKOPAY_RELEASED, the path of a released version's dist/main.js",
    isMet: () => Boolean(process.env.AMIKOPAY_RELEASED),
  },
};

/**
 * A suite that needs something from outside the project, and is skipped without it. In CI, only
 * one that needs an extra is: any other fails.
 */
export function describeWith(
  need: keyof typeof NEEDS | keyof typeof EXTRAS,
  title,
  suite,
  options = {},
) {
  const { what, isMet } = { ...NEEDS, ...EXTRAS }[need];
  if (isMet()) return describe(title, options, suite);
  if (process.env.CI === "true" && need in NEEDS) {
    return test(title, () => {
      throw new Error(`CI needs ${what}.`);
    });
  }
  console.warn(`Skipping "${title}": it needs ${what}.`);
  return test.skip(title);
}
