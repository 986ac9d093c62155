import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { LightningApi } from "@lightningpolar/lnd-api";
import { bestOf } from "../figure.js";

export const method =
  "a line of four Lightning nodes, from starting the lab until lnd's GetInfo is answered over gRPC";

const PROGRAM = fileURLToPath(new URL("../../../dist/main.js", import.meta.url));
const RUNS = 5;
const AIM_MS = 2_000;
const NETWORK = `
nodes: [alice, bob, carol, dave]
links:
  - { from: alice, to: bob, amount: 1000k, push: 300k, type: lightning }
  - { from: bob, to: carol, amount: 1000k, push: 300k, type: lightning }
  - { from: carol, to: dave, amount: 1000k, push: 300k, type: lightning }`;

async function measure(scratch: string) {
  const lab = async (...words: string[]) =>
    (await promisify(execFile)(process.execPath, [PROGRAM, "lab", ...words], { cwd: scratch }))
      .stdout;
  const startMs = performance.now();
  await lab("up", "network.yaml", "--detach");
  try {
    const readyMs = performance.now() - startMs;
    const env = JSON.parse(await lab("env", "alice", "--json"));
    const envMs = performance.now() - startMs;
    const lightning = LightningApi.create({
      socket: env.LND_GRPC_HOST,
      cert: readFileSync(env.LND_TLS_CERT, "hex"),
      macaroon: readFileSync(env.LND_MACAROON, "hex"),
    });
    assert.equal((await lightning.getInfo()).identityPubkey, env.NODE_ID);
    const answeredMs = performance.now() - startMs;
    assert.equal((await lightning.describeGraph()).edges.length, 3, "It was ready too soon.");
    return [
      { what: "lab up --detach has returned", value: readyMs, unit: "ms" },
      { what: "lab env has returned", value: envMs, unit: "ms" },
      { what: "GetInfo is answered", value: answeredMs, unit: "ms", aim: AIM_MS },
    ];
  } finally {
    await lab("down");
  }
}

export default function (scratch: string) {
  writeFileSync(join(scratch, "network.yaml"), NETWORK);
  return bestOf(RUNS, () => measure(scratch));
}
