// What channels need of a real bitcoind, and the dummy chain cannot show: a mempool, and forks.
import { randomUUID } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { addressOfScript, scriptOfAddress } from "../../../../src/bitcoin/address.js";
import { p2wsh } from "../../../../src/bitcoin/lightning/scripts.js";
import { outpointsSpentBy } from "../../../../src/bitcoin/transaction.js";
import { startBitcoind } from "../../../support/bitcoind.js";
import { describeWith } from "../../../support/outside.js";
import { coinOf, fundChannel, PREIMAGE, spend } from "../channel.js";
import { blockAt, BTC, open, pay, refusalOf, strangersAddress, txidOf } from "../helpers.js";

describeWith("bitcoind", "one regtest", () => {
  let bitcoind;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
  });
  afterAll(() => bitcoind?.stop());

  const mempool = () => bitcoind.rpc("getrawmempool");

  async function nodeWith(...coinsSat) {
    const name = await bitcoind.createWallet(randomUUID(), ...coinsSat);
    return { name, ...open(bitcoind.settings(name)) };
  }

  async function withChannel(...coinsSat) {
    const channel = await fundChannel(await nodeWith(BTC), () => bitcoind.mine());
    return { channel, parent: channel.commitment.toHex(), node: await nodeWith(...coinsSat) };
  }

  test("after a reorganisation the port shows the new branch, and payments wait again", async () => {
    const node = await nodeWith(BTC);
    const fork = await node.chain.source.status();
    const { transaction } = await pay(node, strangersAddress(), 1_000n);
    await bitcoind.mine(2);
    const old = await blockAt(node.chain, fork.height + 1, [transaction]);
    expect(old.transactions).toContain(transaction);

    expect(await bitcoind.reorganise(2)).toBe(fork.height + 3);
    const branch = await Promise.all(
      [1, 2, 3].map((n) => blockAt(node.chain, fork.height + n, [transaction])),
    );
    const hashes = branch.map((block) => block.hash);
    expect(hashes).not.toContain(old.hash);
    expect(branch.map((block) => block.previousHash)).toEqual([fork.hash, ...hashes.slice(0, 2)]);
    expect(branch.map((block) => block.transactions)).toEqual([[], [], []]);
    expect((await node.chain.source.status()).hash).toBe(hashes[2]);
    expect((await node.wallet.statusOf(transaction)).confirmations).toBe(0);
    await bitcoind.mine();
    expect((await node.wallet.statusOf(transaction)).confirmations).toBe(1);
  });

  test("a reorganisation can drop its blocks' transactions, which can be sent again", async () => {
    const node = await nodeWith(BTC, BTC);
    const { transaction: dropped } = await pay(node, strangersAddress(), 1_000n);
    await bitcoind.mine();
    const { transaction: waiting } = await pay(node, strangersAddress(), 1_000n);

    await bitcoind.reorganise(1, { dropTransactions: true });
    expect(await mempool()).toEqual([txidOf(waiting)]);
    await node.chain.broadcaster.broadcast(dropped);
    await bitcoind.mine();
    expect((await node.wallet.statusOf(dropped)).confirmations).toBe(1);
  });

  test("a wallet's only coin pays for one child after another", async () => {
    const { channel, parent, node } = await withChannel(BTC);
    let replaces;
    for (const satPerKiloWeight of [1_000, 2_000, 125_000]) {
      replaces = await channel.anchorChild(node, { satPerKiloWeight, replaces });
      await node.chain.broadcaster.broadcastPackage(parent, replaces.transaction);
      expect(await mempool()).toContain(txidOf(replaces.transaction));
    }
    await bitcoind.mine();
    expect(await node.wallet.balanceSat()).toBe(BTC + 330n - replaces.feeSat);
  });

  test("a waiting child keeps its coin, so no payment can push it out", async () => {
    const { channel, parent, node } = await withChannel(BTC);
    await node.chain.broadcaster.broadcastPackage(
      parent,
      (await channel.anchorChild(node)).transaction,
    );
    expect(await refusalOf(pay(node, strangersAddress(), 1_000n))).toContain("only 0 satoshi");
    await bitcoind.mine();
  });

  test("a replacement leaves a coin that a payment has taken since", async () => {
    const { channel, parent, node } = await withChannel(BTC, BTC / 2n);
    const unsent = await channel.anchorChild(node);
    const payment = await pay(node, strangersAddress(), 1_000n);
    const coinsOf = ({ transaction }) => outpointsSpentBy(Transaction.fromHex(transaction));
    expect(coinsOf(unsent)).toContain(coinsOf(payment)[0]);

    const child = await channel.anchorChild(node, { replaces: unsent });
    await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await bitcoind.mine();
    expect((await node.wallet.statusOf(payment.transaction)).confirmations).toBe(1);
  });

  test("a child that was dropped with its parent frees its coin, and can still return", async () => {
    const { channel, parent, node } = await withChannel(BTC);
    const child = await channel.anchorChild(node);
    await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await bitcoind.mine();
    await bitcoind.reorganise(1, { dropTransactions: true });
    expect(await node.wallet.balanceSat()).toBe(BTC);

    await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    expect(await node.wallet.balanceSat()).toBe(0n);
    await bitcoind.mine();
    expect(await node.wallet.balanceSat()).toBe(BTC + 330n - child.feeSat);
  });

  test("a dropped payment keeps its coin, since it can yet be mined", async () => {
    const node = await nodeWith(BTC);
    await pay(node, strangersAddress(), 1_000n);
    await bitcoind.mine();
    await bitcoind.reorganise(1, { dropTransactions: true });
    expect(await node.wallet.balanceSat()).toBe(0n);
  });

  test("an HTLC-timeout that loses to the preimage gives the wallet its coin back", async () => {
    const { channel, parent, node } = await withChannel(BTC);
    await node.chain.broadcaster.broadcast(parent);
    await bitcoind.mine(8);
    const { order, finish } = channel.secondStage("offered");
    const timeout = finish((await node.wallet.addFee(order)).transaction).toHex();
    await node.chain.broadcaster.broadcast(timeout);

    const witness = (sign) => [sign(channel.key.otherHtlc), PREIMAGE];
    const claim = spend(channel.coins.offered, witness, { sequence: 1, feeSat: 20_000n });
    await node.chain.broadcaster.broadcast(claim.toHex());
    await bitcoind.mine();
    expect(await node.wallet.balanceSat()).toBe(BTC);
    expect(await node.wallet.statusOf(timeout)).toEqual({ confirmations: 0, conflictDepth: 1 });
  });

  test("a package counts as sent long after all its parent's outputs are spent", async () => {
    const { channel, node } = await withChannel(BTC);
    const { funding, key, coins } = channel;
    const signers = [key.ownerFunding, key.otherFunding];
    if (funding.script.indexOf(coins.anchor.script.slice(0, 68)) > 2) signers.reverse();
    const outputs = [{ script: p2wsh(coins.anchor.script), amountSat: funding.amountSat - 1_000n }];
    const parent = spend(funding, (sign) => ["", ...signers.map((each) => sign(each))], {
      outputs,
    });
    const coin = coinOf(parent, coins.anchor.script);
    const script = scriptOfAddress(await node.wallet.newAddress(), "regtest").value;
    const child = spend(coin, (sign) => [sign(key.ownerFunding)], {
      outputs: [{ script, amountSat: coin.amountSat - 1_000n }],
    });

    await node.chain.broadcaster.broadcastPackage(parent.toHex(), child.toHex());
    await bitcoind.mine(20);
    await node.chain.broadcaster.broadcastPackage(parent.toHex(), child.toHex());
    expect((await node.wallet.statusOf(child.toHex())).confirmations).toBe(20);
  });

  test("a taproot coin pays a fee, and coins whose spend changes the id do not", async () => {
    const { channel, parent, node } = await withChannel();
    for (const kind of ["legacy", "p2sh-segwit"]) await bitcoind.fund(node.name, [BTC], kind);
    expect(await refusalOf(channel.anchorChild(node))).toContain("in 0 confirmed segwit coins");

    await bitcoind.fund(node.name, [50_000n], "bech32m");
    const child = await channel.anchorChild(node);
    await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await bitcoind.mine();
    expect((await node.wallet.statusOf(child.transaction)).confirmations).toBe(1);
  });
});

describeWith("bitcoind", "a full mempool", () => {
  test("a commitment that pays too little by itself gets in with its child", async () => {
    const bitcoind = await startBitcoind({ options: ["-maxmempool=5"] });
    onTestFinished(() => bitcoind.stop());
    const node = open(bitcoind.settings(await bitcoind.createWallet("node", BTC, BTC)));
    const channel = await fundChannel(node, () => bitcoind.mine());
    await fillMempool(bitcoind, node);

    const parent = channel.commitment.toHex();
    expect(await refusalOf(node.chain.broadcaster.broadcast(parent))).toContain(
      "mempool min fee not met",
    );
    const weak = await channel.anchorChild(node, { satPerKiloWeight: 253 });
    expect(
      await refusalOf(node.chain.broadcaster.broadcastPackage(parent, weak.transaction)),
    ).toMatch(/with its child: .*fee/);

    const { satPerKiloWeight } = await node.chain.feeEstimator.feeRate("slow");
    expect(satPerKiloWeight).toBeGreaterThan(3_000);
    const child = await channel.anchorChild(node, { satPerKiloWeight: 2 * satPerKiloWeight });
    await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    expect(await bitcoind.rpc("getrawmempool")).toEqual(
      expect.arrayContaining([parent, child.transaction].map(txidOf)),
    );
  });
});

/** With transactions of 86 kB at about 12 sat/vB, until bitcoind raises its minimum. */
async function fillMempool(bitcoind, node) {
  const [count, anyone] = [60, "51"];
  const paid = await pay(node, addressOfScript(p2wsh(anyone), "regtest"), 103_300_000n);
  const each = { script: p2wsh(anyone), amountSat: 1_720_000n };
  const source = coinOf(Transaction.fromHex(paid.transaction), anyone);
  const split = spend(source, () => [], { outputs: Array(count).fill(each) });
  await node.chain.broadcaster.broadcast(split.toHex());
  await bitcoind.mine();

  const outputs = Array(2_000).fill({ ...each, amountSat: 330n });
  const first = coinOf(split, anyone);
  for (let index = 0; index < count; index += 1) {
    const filler = spend({ ...first, index }, () => [], { outputs });
    const sent = bitcoind.rpc("sendrawtransaction", filler.toHex());
    await sent.catch((error) => expect(error.message).toMatch(/mempool (full|min fee)/));
  }
}
