import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { percentile, type Wishes } from "../figure.js";
import { startLinkedPair } from "../linked-pair.js";

const FLOODER = fileURLToPath(new URL("../driven/flooder.ts", import.meta.url));
const ROUNDS = 5;
const PAYMENTS = 200;
const PEERS = 4;
/** For the bursts that a new peer is allowed. */
const SETTLING_MS = 1_500;
const IDLE_MS = 3_000;

export const method = `direct payments, in turns with and without ${PEERS} peers that flood the payee`;

const bytesIn = (folder: string) =>
  readdirSync(folder).reduce((sum, file) => sum + statSync(join(folder, file)).size, 0);

export default async (scratch: string, { scale }: Wishes) => {
  const pair = await startLinkedPair(scratch);
  const { key, address } = await pair.payee.ask("list");
  const uri = `${key}@127.0.0.1:${address.split(":").at(-1)}`;
  const flooder = fork(FLOODER, [uri, `${PEERS}`], { execArgv: ["--import", "tsx"] });
  flooder.on("exit", (status) => assert(!status, "the flood has failed"));
  const tell = async (order: string) => {
    flooder.send(order);
    return (await once(flooder, "message"))[0];
  };
  try {
    await once(flooder, "message");
    const count = Math.ceil(PAYMENTS * scale);
    await pair.pay(2 * count);
    const [calm, flooded] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      calm.push(...(await pair.pay(count)));
      await tell("begin");
      await delay(SETTLING_MS);
      flooded.push(...(await pair.pay(count)));
      await tell("end");
    }

    await tell("begin");
    await delay(SETTLING_MS);
    const [bytes, cpuMs] = [bytesIn(join(scratch, "payee")), pair.payee.cpuMs()];
    await delay(IDLE_MS);
    const written = bytesIn(join(scratch, "payee")) - bytes;
    const share = (100 * (pair.payee.cpuMs() - cpuMs)) / IDLE_MS;
    assert.equal(await tell("end"), PEERS, "a peer of the flood has lost its connection");
    await pair.checkBalancesAndExit();

    const [calmMs, floodedMs] = [percentile(calm, 50), percentile(flooded, 50)];
    return [
      { what: "Median payment, no flood", value: calmMs, unit: "ms" },
      { what: "Median payment, in a flood", value: floodedMs, unit: "ms" },
      { what: "The one over the other", value: (100 * floodedMs) / calmMs, unit: "%", aim: 120 },
      { what: "99th percentile, no flood", value: percentile(calm, 99), unit: "ms" },
      { what: "99th percentile, in a flood", value: percentile(flooded, 99), unit: "ms" },
      { what: "CPU that the flood alone takes", value: share, unit: "% of a core" },
      { what: "Growth of the files by the flood alone", value: written, unit: "bytes", aim: 0 },
    ];
  } finally {
    flooder.kill();
  }
};
