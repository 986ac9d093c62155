// What the simulator's chain has beyond the ports' contract, which it passes too.
import { expect, test } from "vitest";
import { fundChannel, spend } from "../../../adapters/chain/channel.js";
import {
  BTC,
  pay,
  refusalOf,
  sign,
  strangersAddress,
  txidOf,
  virtualChain,
} from "../../../adapters/chain/helpers.js";

async function world() {
  const { virtual, node } = virtualChain();
  const channel = await fundChannel(node("bob"), () => virtual.mine());
  const kinds = () => virtual.refusals.map((refusal) => refusal.kind);
  return { virtual, alice: node("alice"), channel, parent: channel.commitment.toHex(), kinds };
}

test("a transaction waits for a block only while the chain is slow", async () => {
  const { virtual, alice } = await world();
  const first = await pay(alice, strangersAddress(), 1_000n);
  expect(virtual.waiting).toEqual([first.transaction]);
  const before = virtual.feesPaidSat;

  virtual.isSlow = false;
  const second = await pay(alice, strangersAddress(), 1_000n);
  expect(virtual.waiting).toEqual([]);
  expect(virtual.confirmations(txidOf(second.transaction))).toBe(1);
  expect(virtual.feesPaidSat).toBe(before + first.feeSat + second.feeSat);
});

test("a replacement pays for all that it pushes out, and for its own relay", async () => {
  const { virtual, alice, channel, parent, kinds } = await world();
  const child = await channel.anchorChild(alice, { satPerKiloWeight: 5_000 });
  await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
  expect(
    await refusalOf(alice.chain.broadcaster.broadcast(channel.rival(5_000).toHex())),
  ).toContain("takes");
  expect(virtual.waiting).toEqual([parent, child.transaction]);

  const rival = channel.rival(10_000).toHex();
  await alice.chain.broadcaster.broadcast(rival);
  expect(virtual.waiting).toEqual([rival]);
  expect(await refusalOf(alice.chain.broadcaster.broadcast(parent))).toContain(
    "rate is not higher",
  );
  expect(kinds()).toEqual(["fee", "fee"]);
});

test("under the mempool's floor, a parent gets in only with a child that pays", async () => {
  const { virtual, alice, channel, parent, kinds } = await world();
  virtual.mempoolFloor = 3_000;
  const weak = await channel.anchorChild(alice, { satPerKiloWeight: 2_900 });
  await refusalOf(alice.chain.broadcaster.broadcast(parent));
  await refusalOf(alice.chain.broadcaster.broadcastPackage(parent, weak.transaction));
  expect(kinds()).toEqual(["fee", "fee"]);
  expect(virtual.waiting).toEqual([]);

  const { satPerKiloWeight } = await alice.chain.feeEstimator.feeRate("slow");
  const child = await channel.anchorChild(alice, { satPerKiloWeight });
  await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
  expect(virtual.waiting).toEqual([parent, child.transaction]);
});

test("under the miners' floor, a parent waits until a child pays", async () => {
  const { virtual, alice, channel, parent } = await world();
  virtual.minerFloor = 3_000;
  const weak = await channel.anchorChild(alice, { satPerKiloWeight: 2_900 });
  await alice.chain.broadcaster.broadcastPackage(parent, weak.transaction);
  virtual.mine(3);
  expect(virtual.waiting).toEqual([parent, weak.transaction]);

  const child = await channel.anchorChild(alice, { satPerKiloWeight: 3_000, replaces: weak });
  await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
  expect(virtual.block(virtual.mine()).transactions.slice(1)).toEqual([parent, child.transaction]);
});

test("a chain of unconfirmed payments ends at 25", async () => {
  const { virtual, alice, kinds } = await world();
  virtual.setCoins("alice", [BTC]);
  for (let count = 0; count < 25; count += 1) await pay(alice, strangersAddress(), 1_000n);
  expect(await refusalOf(pay(alice, strangersAddress(), 1_000n))).toContain("too many unconfirmed");
  expect(kinds()).toEqual(["early"]);
});

test("a reorganisation gives transactions back, except those that are locked again", async () => {
  const { virtual, alice, channel, parent } = await world();
  const [fork, feesSat] = [await alice.chain.source.status(), virtual.feesPaidSat];
  virtual.submit(parent);
  const old = virtual.block(virtual.mine());
  const { coins, key } = channel;
  const sweep = spend(coins.toRemote, (signWith) => [signWith(key.payment)], { sequence: 1 });
  virtual.submit(sweep.toHex());
  virtual.mine();

  expect(virtual.reorganise(2)).toBe(fork.height + 3);
  const first = virtual.block(fork.height + 1);
  expect(first.previousHash).toBe(fork.hash);
  expect(first.hash).not.toBe(old.hash);
  expect(virtual.waiting).toEqual([parent]);
  expect(virtual.confirmations(sweep.getId())).toBe(0);
  expect(virtual.feesPaidSat).toBe(feesSat);
});

test("a reorganisation that drops a payment takes its coins back, and a rival can win", async () => {
  const { virtual, node } = virtualChain();
  const [alice, bob] = [node("alice"), node("bob")];
  const rival = await sign(alice, strangersAddress(), 9n * BTC);
  const { transaction } = await pay(alice, await bob.wallet.newAddress(), 9n * BTC);
  virtual.mine();
  expect(virtual.balanceSat("bob")).toBe(19n * BTC);

  virtual.reorganise(1, { dropTransactions: true });
  expect(["alice", "bob"].map((host) => virtual.balanceSat(host))).toEqual([10n * BTC, 10n * BTC]);
  await alice.chain.broadcaster.broadcast(rival.transaction);
  virtual.mine();
  expect(virtual.payments.get(transaction).state).toBe("conflicted");
});

test("an empty block's replacement has another hash, and wakes who waits", () => {
  const { virtual } = virtualChain();
  const { hash } = virtual.block(virtual.mine());
  const heights = [];
  virtual.atNextBlock(() => heights.push(virtual.height));
  virtual.reorganise(1);
  expect(virtual.block(1).hash).not.toBe(hash);
  expect(heights).toEqual([2]);
});
