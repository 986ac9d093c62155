import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { startAmiko } from "./amiko.js";
import { electrumWith, WITH_GRAPH } from "./electrum.js";

const CHANNEL_SAT = 1_000_000;
const TIMEOUT = { timeout: 300_000 };
const NO_TRAMPOLINE = "[lightning]\ntrampoline = no\n";

/** A regtest of its own. Everything on it stops with the test. */
async function network() {
  const atEnd = (stop) => onTestFinished(async () => void (await stop()));
  const root = mkdtempSync(join(tmpdir(), "amikopay-trampoline-"));
  atEnd(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const bitcoind = await startBitcoind({ options: ["-txindex"] });
  atEnd(bitcoind.stop);
  const nodes = [];
  onTestFailed(() => nodes.forEach((node) => console.error(node.logLines().slice(-60).join("\n"))));

  async function add(start) {
    const folder = join(root, `${nodes.length}`);
    mkdirSync(folder);
    const coinsSat = [50_000_000n, 50_000_000n];
    nodes.push(await start({ bitcoind, rpcUrl: bitcoind.rpcUrl, folder, coinsSat, atEnd }));
    return nodes.at(-1);
  }

  async function mine(blocks) {
    const height = await bitcoind.mine(blocks);
    await Promise.all(nodes.map((node) => node.reach(height)));
  }

  /** Each node funds a channel to the next. Resolves with the funding transactions. */
  async function line(...inOrder) {
    await mine(1);
    const txids = [];
    for (const [position, to] of inOrder.slice(1).entries()) {
      await inOrder[position].connect(to);
      txids.push(await inOrder[position].open(to, CHANNEL_SAT));
    }
    await eventually(async () =>
      expect(await bitcoind.rpc("getrawmempool")).toEqual(expect.arrayContaining(txids)),
    );
    await mine(3);
    for (const [position, txid] of txids.entries()) {
      await untilSide(inOrder[position], txid, CHANNEL_SAT);
      await untilSide(inOrder[position + 1], txid, 0);
    }
    return txids;
  }

  return {
    line,
    amiko: (settings?) => add((around) => startAmiko(around, undefined, settings)),
    electrum: (settings) => add(electrumWith(settings).start),
  };
}

const untilSide = (node, txid, amountSat) =>
  eventually(async () => expect((await node.sidesSat())[txid]).toBe(amountSat));

const promisesTrampolines = (invoice) => valueOrThrow(readInvoice(invoice)).features.includes(151);

async function paysBy(payer, trampoline, invoice) {
  const paid = await payer.succeed(`pay ${invoice} --trampoline ${payer.linkTo(trampoline)} --yes`);
  expect(paid, paid.reason).toMatchObject({ status: "committed" });
  return paid;
}

describeWith("electrum", "Electrum and trampolines", () => {
  test("in its default mode, it pays and is paid through our trampoline", TIMEOUT, async () => {
    const { line, amiko, electrum } = await network();
    const [hub, shop, far] = [await amiko(), await amiko(NO_TRAMPOLINE), await amiko()];
    const wallet = await electrum({});
    const [toHub, toShop, toFar] = await line(wallet, hub, shop, far);
    // Above Electrum's first bid, which is a thirty-second of 1%.
    await hub.succeed(`setfee ${hub.linkTo(shop)} 100000 0`);

    const ofShop = await shop.invoice(200_000);
    expect(promisesTrampolines(ofShop)).toBe(true);
    await wallet.pay(ofShop);
    await untilSide(shop, toShop, 200_000);
    await untilSide(hub, toHub, 200_125);

    const ofPlainPayee = await far.invoice(100_000);
    expect(promisesTrampolines(ofPlainPayee)).toBe(false);
    await wallet.pay(ofPlainPayee);
    await untilSide(far, toFar, 100_000);
    await untilSide(hub, toHub, 300_250);

    const ofWallet = await wallet.invoice(50_000);
    expect(promisesTrampolines(ofWallet)).toBe(true);
    await paysBy(shop, hub, ofWallet);
    await untilSide(wallet, toHub, CHANNEL_SAT - 250_250);
  });

  test("we pay through its trampoline", TIMEOUT, async () => {
    const { line, amiko, electrum } = await network();
    const [payer, shop, far] = [await amiko(), await amiko(NO_TRAMPOLINE), await amiko()];
    const hub = await electrum({
      ...WITH_GRAPH,
      lightning_forward_payments: true,
      lightning_forward_trampoline_payments: true,
    });
    const [, toShop, toFar] = await line(payer, hub, shop, far);

    const ofShop = await shop.invoice(200_000);
    expect(promisesTrampolines(ofShop)).toBe(true);
    await paysBy(payer, hub, ofShop);
    await untilSide(shop, toShop, 200_000);

    // It asks at least 1 satoshi and 576 blocks for a payee that is not its neighbour.
    const { fee } = await paysBy(payer, hub, await far.invoice(100_000));
    expect(fee).toBeGreaterThan(0);
    await untilSide(far, toFar, 100_000);
  });
});
