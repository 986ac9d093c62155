// Other makes of node as the peer and the payer of a node with `[lightning] privacy` on.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { startAmiko } from "./amiko.js";
import { CORE_LIGHTNING } from "./core-lightning.js";
import { LDK } from "./ldk.js";
import type { Implementation } from "./peer.js";

const SHOWN_LINES = 40;

const startPrivate = (around) => startAmiko(around, undefined, "[lightning]\nprivacy = yes\n");

/** The payer has a public channel to the peer, and the private node one that is not announced. */
async function holdsChannelAndPays({ start }: Implementation) {
  const stops = [];
  onTestFinished(async () => {
    while (stops.length > 0) await stops.pop()();
  });
  const root = mkdtempSync(join(tmpdir(), "amikopay-privacy-"));
  stops.push(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const bitcoind = await startBitcoind();
  stops.push(bitcoind.stop);
  const nodes = [];
  for (const each of [start, start, startPrivate]) {
    const folder = mkdtempSync(join(root, "node-"));
    const around = { bitcoind, rpcUrl: bitcoind.rpcUrl, folder, coinsSat: [5_000_000n] };
    const node = await each({ ...around, atEnd: (stop) => stops.push(stop) });
    onTestFailed(() => console.error(node.logLines().slice(-SHOWN_LINES).join("\n")));
    nodes.push(node);
  }
  async function mine(blocks) {
    const height = await bitcoind.mine(blocks);
    await Promise.all(nodes.map((node) => node.reach(height)));
  }

  const [payer, peer, ours] = nodes;
  await mine(1);
  await payer.connect(peer);
  await ours.connect(peer);
  const fundings = [await payer.open(peer, 1_000_000), await ours.open(peer, 1_000_000)];
  await eventually(async () => expect(await bitcoind.rpc("getrawmempool")).toHaveLength(2));
  await mine(6);
  const holds = (amountSat) =>
    eventually(async () => expect(await ours.sidesSat()).toEqual({ [fundings[1]]: amountSat }));
  await holds(1_000_000);
  await eventually(async () => {
    expect(Object.keys(await peer.sidesSat()).sort()).toEqual(fundings.toSorted());
    expect(Object.keys(await payer.sidesSat())).toEqual([fundings[0]]);
  });
  await ours.pay(await peer.invoice(90_000));
  await holds(910_000);

  const invoices = [await ours.invoice(20_000), await ours.invoice(30_000)];
  await payer.pay(invoices[0]);
  await holds(930_000);
  await ours.restart();
  await holds(930_000);
  await eventually(async () => expect(await peer.sidesSat()).toHaveProperty(fundings[1]));
  await payer.pay(invoices[1]);
  await holds(960_000);

  const { localKey } = (await ours.node.json("list")).links[ours.linkTo(peer)];
  const payeeKeys = invoices.map((each) => valueOrThrow(readInvoice(each)).payeeKey);
  expect(new Set([ours.key, localKey, ...payeeKeys]).size).toBe(4);
  const logs = [peer, payer].map((node) => node.logLines().join("\n"));
  expect(logs.map((log) => log.includes(localKey))).toEqual([true, false]);
  expect(logs.map((log) => log.includes(ours.key))).toEqual([false, false]);
  return { payer, peer, ours, holds, funding: fundings[1] };
}

describeWith("bitcoind", "a private node", () => {
  test("LDK holds its channel, and pays its invoices across a restart", async () => {
    const { peer, ours, holds } = await holdsChannelAndPays(LDK);
    await peer.pay(await ours.invoice(1_000));
    await holds(961_000);
  }, 180_000);
});

describeWith("lightningd", "a private node", () => {
  test("Core Lightning holds its channel, pays it, and returns its backup", async () => {
    const { payer, peer, ours, holds, funding } = await holdsChannelAndPays(CORE_LIGHTNING);
    await eventually(async () => expect(await ours.channelsInGraph()).toBe(1));
    await payer.payOffer(await ours.offer(10_000));
    await holds(970_000);
    await ours.payOffer(await peer.offer(5_000));
    await holds(965_000);
    // It ignores a hint that begins at itself, so it could not pay an invoice.
    await peer.payOffer(await ours.offer(1_000));
    await holds(966_000);

    await ours.node.exit();
    for (const name of readdirSync(ours.node.folder).filter((each) => !/\.(key|conf)$/.test(each)))
      rmSync(ours.node.file(name), { recursive: true });
    await ours.node.start();
    await ours.connect(peer);
    await eventually(async () => expect(await ours.channel(funding)).toBeDefined());
  }, 180_000);
});
