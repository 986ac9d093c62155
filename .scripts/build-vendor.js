// Packages that ship inside dist/vendor/, where src/ finds them as "#vendor/NAME". As dependencies,
// each would bring something deprecated into a user's install, or run a compiler there.
import { cpSync } from "node:fs";
import { build } from "esbuild";

const ENTRY_POINTS = {
  // It asks for `request`. Our `overrides` gives it a maintained fork, but holds only in this folder.
  "bitcoin-core": "bitcoin-core",
  // Deprecated for @prometheus-io/client, which needs Node.js 22.
  "prom-client": "prom-client",
  // Its install script compiles C, and its main entry falls back to the unmaintained `elliptic`.
  secp256k1: "secp256k1/bindings.js",
  // Both bring protobufjs, which has an install script.
  "grpc-js": "@grpc/grpc-js",
  protobufjs: "protobufjs/light.js",
  // It brings twenty packages, and only lnd's API needs it.
  selfsigned: "selfsigned",
};

/** Code that is compiled into the binaries of secp256k1, where esbuild does not see it. */
export const COMPILED_IN = ["node_modules/secp256k1/src/secp256k1", "node_modules/node-addon-api"];

export function buildVendor() {
  // secp256k1 looks for this folder beside its own code.
  cpSync("node_modules/secp256k1/prebuilds", "dist/vendor/prebuilds", { recursive: true });
  return build({
    entryPoints: ENTRY_POINTS,
    outdir: "dist/vendor",
    outExtension: { ".js": ".cjs" },
    alias: {
      debugnyan: "./.scripts/no-logger.cjs",
      "@uphold/request-logger": "./.scripts/no-logger.cjs",
    },
    bundle: true,
    metafile: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    logLevel: "warning",
  });
}
