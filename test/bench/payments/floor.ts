// What the curve operations, syncs and round trips of a payment cost by themselves.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { closeSync, fdatasyncSync, openSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { connect } from "node:net";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { percentile } from "../figure.js";

const ROUNDS = 9;
const RECORD = randomBytes(1_000);
const MESSAGE = randomBytes(200);
const ECHO = `const server = require("node:net").createServer({ noDelay: true }, (socket) => {
  socket.on("data", (bytes) => socket.write(bytes)).on("close", () => process.exit());
}).listen(0, "127.0.0.1", () => console.log(String(server.address().port)));`;

/** Time and CPU time of one call, each by the median of several rounds. */
async function costOf(calls: number, work) {
  const [wallMs, cpuMs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const [startMs, cpuBefore] = [performance.now(), process.cpuUsage()];
    for (let call = 0; call < calls; call++) {
      const promise = work();
      if (promise instanceof Promise) await promise;
    }
    const { user, system } = process.cpuUsage(cpuBefore);
    wallMs.push((performance.now() - startMs) / calls);
    cpuMs.push((user + system) / 1_000 / calls);
  }
  return { wallMs: percentile(wallMs, 50), cpuMs: percentile(cpuMs, 50) };
}

async function curveCostsMs() {
  const binding = createRequire(import.meta.url)("#vendor/secp256k1");
  const [secret, tweak, digest] = [randomBytes(32), randomBytes(32), randomBytes(32)];
  const [key, otherKey] = [secret, tweak].map((each) => binding.publicKeyCreate(each));
  const { signature, recid } = binding.ecdsaSign(digest, secret);
  const samples = {
    ecdsaSign: [digest, secret],
    ecdsaVerify: [signature, digest, key],
    ecdsaRecover: [signature, recid, digest],
    ecdh: [key, tweak],
    publicKeyCreate: [secret],
    publicKeyVerify: [key],
    publicKeyConvert: [key, false],
    publicKeyCombine: [[key, otherKey]],
    publicKeyTweakAdd: [key, tweak],
    publicKeyTweakMul: [key, tweak],
    privateKeyVerify: [secret],
    privateKeyTweakAdd: [Buffer.from(secret), tweak],
    privateKeyTweakMul: [Buffer.from(secret), tweak],
    signatureExport: [signature],
    signatureImport: [binding.signatureExport(signature)],
  };
  const costs = {};
  for (const [name, parameters] of Object.entries(samples)) {
    costs[name] = (await costOf(100, () => binding[name](...parameters))).wallMs;
  }
  return costs;
}

async function syncCost(folder: string) {
  const file = openSync(join(folder, "floor"), "a");
  const cost = await costOf(50, () => {
    writeSync(file, RECORD);
    fdatasyncSync(file);
  });
  closeSync(file);
  return cost;
}

async function roundTripCost() {
  const echo = spawn(process.execPath, ["-e", ECHO], { stdio: ["ignore", "pipe", "inherit"] });
  const [port] = await once(echo.stdout, "data");
  const socket = connect({ port: Number(port), host: "127.0.0.1", noDelay: true });
  let answered;
  socket.on("data", () => answered());
  const cost = await costOf(1_000, () => {
    socket.write(MESSAGE);
    return new Promise((resolve) => (answered = resolve));
  });
  socket.end();
  await once(echo, "exit");
  return cost;
}

export async function measureUnitCosts(folder: string) {
  const [curveMs, sync, roundTrip] = [
    await curveCostsMs(),
    await syncCost(folder),
    await roundTripCost(),
  ];
  // A write is one way. One end's CPU time for a round trip is that of a write and a read.
  return { curveMs, sync, write: { wallMs: roundTrip.wallMs / 2, cpuMs: roundTrip.cpuMs } };
}

/**
 * For one payment, from its counts. Alone, it takes the sum of all their times. Among many, waiting
 * is free: their CPU time is spread over the cores, but no process syncs twice at once.
 */
export function floorOf({ curveCalls, syncs, busiestSyncs, socketWrites }, inFlight, units) {
  let curveMs = 0;
  for (const [name, calls] of Object.entries(curveCalls)) {
    assert(name in units.curveMs, `The floor has no cost for ${name}. Add a sample to floor.ts.`);
    curveMs += calls * units.curveMs[name];
  }
  const clock = inFlight === 1 ? "wallMs" : "cpuMs";
  const [syncsMs, writesMs] = [syncs * units.sync[clock], socketWrites * units.write[clock]];
  const sumMs = curveMs + syncsMs + writesMs;
  const amongManyMs = Math.max(sumMs / availableParallelism(), busiestSyncs * units.sync.wallMs);
  return { curveMs, syncsMs, writesMs, floorMs: inFlight === 1 ? sumMs : amongManyMs };
}
