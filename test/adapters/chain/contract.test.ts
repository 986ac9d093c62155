import { randomBytes, randomUUID } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { addressOfScript } from "../../../src/bitcoin/address.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { p2wsh } from "../../../src/bitcoin/lightning/scripts.js";
import {
  outpointsSpentBy,
  readTransaction,
  splitOutpoint,
} from "../../../src/bitcoin/transaction.js";
import { MINE_BLOCKS_MAX } from "../../../src/node/ports/chain.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { chainIndex } from "../../support/servers/chain-index.js";
import { SLOW_SUITE, startElectrumX } from "../../support/servers/electrumx.js";
import { serveElectrum, serveEsplora } from "../../support/servers/serve.js";
import { fundChannel } from "./channel.js";
import {
  amountsPaid,
  blockAt,
  BTC,
  expectInTip,
  fundWallets,
  mine,
  newChainFile,
  open,
  pay,
  refusalOf,
  sign,
  strangersAddress,
  txidOf,
  virtualChain,
} from "./helpers.js";
import { onServers, untilIndexed, withMiner } from "./servers/rig.js";

const UNKNOWN = { confirmations: 0, conflictDepth: 0 };
const coinsOf = (transaction) => outpointsSpentBy(Transaction.fromHex(transaction));

function restartable(settings, seed = randomBytes(64)) {
  return { ...open(settings, seed), restarted: () => open(settings, seed) };
}

describe("the dummy chain", () => {
  contract(async () => {
    const settings = { kind: "dummy", file: newChainFile() };
    const [alice, bob] = [restartable(settings), restartable(settings)];
    await Promise.all([alice.wallet.balanceSat(), bob.wallet.balanceSat()]);
    return { alice, bob, confirm: async () => {}, minesAtOnce: true };
  });
});

describe("the simulator's chain", () => {
  contract(async () => {
    const { virtual, node } = virtualChain();
    virtual.mine(2);
    const nodeOf = (host) => ({ ...node(host), restarted: () => node(host) });
    const [alice, bob] = [nodeOf("alice"), nodeOf("bob")];
    await Promise.all([alice.wallet.balanceSat(), bob.wallet.balanceSat()]);
    return { alice, bob, confirm: async () => virtual.mine() };
  });
});

describeWith("bitcoind", "bitcoind", () => {
  let bitcoind;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
  });
  afterAll(() => bitcoind?.stop());

  async function newNode() {
    const wallet = await bitcoind.createWallet(randomUUID(), ...Array(10).fill(BTC));
    return restartable(bitcoind.settings(wallet));
  }
  const confirm = () => bitcoind.mine();
  contract(async () => ({ alice: await newNode(), bob: await newNode(), confirm }));

  describe("with the keys in the node", () => {
    contract(async () => {
      const settings = { ...bitcoind.settings(), holdsKeys: true };
      const [alice, bob] = [restartable(settings), restartable(settings)];
      await fundWallets(bitcoind, [alice, bob], 10);
      return { alice, bob, confirm };
    });
  });
});

function onServer(startServer, options = []) {
  let bitcoind, server;
  beforeAll(async () => {
    bitcoind = await startBitcoind({ options });
    server = await startServer(bitcoind);
  }, 120_000);
  afterAll(async () => {
    await server?.stop();
    await bitcoind?.stop();
  });
  async function confirm(blocks = 1) {
    const height = await bitcoind.mine(blocks);
    await untilIndexed(bitcoind, server);
    return height;
  }
  contract(async () => {
    const [alice, bob] = [0, 1].map(() => withMiner(onServers([server]), confirm));
    await fundWallets(bitcoind, [alice, bob], 10);
    await untilIndexed(bitcoind, server);
    return { alice, bob, confirm };
  });
}

describeWith("bitcoind", "an Electrum server", () =>
  onServer((bitcoind) => serveElectrum(chainIndex(bitcoind))),
);
describeWith("bitcoind", "an Esplora server that takes no packages", () =>
  onServer((bitcoind) => serveEsplora(chainIndex(bitcoind))),
);
describeWith("electrumx", "ElectrumX", () => onServer(startElectrumX, ["-txindex"]), SLOW_SUITE);

/**
 * `world` gives two nodes with ten coins of 1 BTC each, and a way to mine what was broadcast.
 * Where it `minesAtOnce`, nothing waits to be replaced.
 */
function contract(world) {
  test("the chain is regtest, and its blocks link up from the first one", async () => {
    const { chain } = (await world()).alice;
    const { identity, height } = await chain.source.status();
    expect(identity.network).toBe("regtest");

    const coinbase = "4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b";
    const watched = [{ outpoint: `${coinbase}:0`, script: "", generations: 1 }];
    const [first] = await chain.source.scan({ fromHeight: 0, toHeight: 0, watched });
    expect(first).toMatchObject({ hash: GENESIS_HASH.regtest, previousHash: "00".repeat(32) });
    // The first block's coin cannot be spent, and no server lists it.
    if (chain.source.unspentAt)
      expect(first.transactions.map(({ hex }) => txidOf(hex))).toEqual([coinbase]);
    expect((await blockAt(chain, 1)).previousHash).toBe(first.hash);
    expect((await blockAt(chain, height)).previousHash).toBe(
      (await blockAt(chain, height - 1)).hash,
    );
    for (const missing of [-1, height + 1]) {
      expect(await refusalOf(blockAt(chain, missing))).toContain(`no block at height ${missing}`);
    }
  });

  test("an output is found by its place in a block, until a block spends it", async () => {
    const { alice, bob, confirm } = await world();
    const { transaction } = await sign(alice, await bob.wallet.newAddress(), 50_000n);
    const { txid, outputs } = readTransaction(transaction).value;
    const outputIndex = outputs.findIndex(({ amountSat }) => amountSat === 50_000n);
    const outpoint = `${txid}:${outputIndex}`;
    expect(await bob.chain.source.areUnspent([outpoint])).toEqual([false]);
    await alice.chain.broadcaster.broadcast(transaction);
    await confirm();
    const { height } = await alice.chain.source.status();
    const watched = [{ outpoint, script: outputs[outputIndex].script, generations: 1 }];
    const [block] = await bob.chain.source.scan({ fromHeight: height, toHeight: height, watched });
    const transactionIndex = block.transactions[0].index;
    const place = { height, transactionIndex, outputIndex };
    await mine(alice.chain, 2);

    const nowhere = [{ height: height + 9 }, { transactionIndex: 999 }, { outputIndex: 9 }];
    // A source on servers cannot look by place.
    const { source } = bob.chain;
    if (source.unspentAt)
      expect(await source.unspentAt([...nowhere.map((n) => ({ ...place, ...n })), place])).toEqual([
        ...nowhere.map(() => undefined),
        { ...outputs[outputIndex], outpoint, confirmations: 3 },
      ]);
    expect(await bob.chain.source.areUnspent([`${txid}:9`, outpoint])).toEqual([false, true]);

    const isSpentInMempool = () => source.isSpentInMempool(outpoint, outputs[outputIndex].script);
    expect(await isSpentInMempool()).toBe(false);

    const everything = await sign(bob, strangersAddress(), 10n * BTC + 10_000n);
    await bob.chain.broadcaster.broadcast(everything.transaction);
    const isMined = (await bob.wallet.statusOf(everything.transaction)).confirmations > 0;
    expect(await bob.chain.source.areUnspent([outpoint])).toEqual([!isMined]);
    expect(await isSpentInMempool()).toBe(!isMined);
    await confirm();
    expect(await isSpentInMempool()).toBe(false);
    if (source.unspentAt) expect(await source.unspentAt([place])).toEqual([undefined]);
    expect(await bob.chain.source.areUnspent([outpoint])).toEqual([false]);
  });

  test("mining adds blocks that every node sees, up to a stated number at a time", async () => {
    const { alice, bob } = await world();
    const { height } = await bob.chain.source.status();
    expect(await mine(alice.chain, 3)).toBe(height + 3);
    for (const blocks of [0, -1, 1.5, NaN, MINE_BLOCKS_MAX + 1]) {
      expect(await refusalOf(mine(alice.chain, blocks))).toContain("1 to 2,016 blocks");
    }
    expect((await bob.chain.source.status()).height).toBe(height + 3);
  });

  test.each([294n, 30_000n, 29_000_000n, 257_000_001n])(
    "a payment of %s satoshi moves exactly that, and the payer adds the fee",
    async (amountSat) => {
      const { alice, bob, confirm } = await world();
      const address = await bob.wallet.newAddress();
      const { satPerKiloWeight } = await alice.chain.feeEstimator.feeRate();
      const { transaction, feeSat } = await sign(alice, address, amountSat, { satPerKiloWeight });
      expect(await alice.wallet.balanceSat()).toBe(10n * BTC);

      await alice.chain.broadcaster.broadcast(transaction);
      await confirm();

      expect(amountsPaid(transaction, address)).toEqual([amountSat]);
      expect(await bob.wallet.balanceSat()).toBe(10n * BTC + amountSat);
      expect(await alice.wallet.balanceSat()).toBe(10n * BTC - amountSat - feeSat);
      await expectInTip(bob.chain, transaction);
    },
  );

  test("a payment pays the fee rate that was asked, and can be replaced", async () => {
    const { alice } = await world();
    const signed = await sign(alice, strangersAddress(), 3n * BTC, { satPerKiloWeight: 5_000 });
    const transaction = Transaction.fromHex(signed.transaction);
    const rate = (Number(signed.feeSat) * 1_000) / transaction.weight();
    expect(rate).toBeGreaterThanOrEqual(5_000);
    expect(rate).toBeLessThan(5_100);
    expect(transaction.ins.map((input) => input.sequence)).toEqual(Array(4).fill(0xfffffffd));
  });

  test("a payment at the lowest fee rate is accepted", async () => {
    const { alice, confirm } = await world();
    const { transaction } = await sign(alice, strangersAddress(), 294n, { satPerKiloWeight: 0 });
    await alice.chain.broadcaster.broadcast(transaction);
    await confirm();
    expect((await alice.wallet.statusOf(transaction)).confirmations).toBe(1);
  });

  test("payer and receiver both see a payment get deeper", async () => {
    const { alice, bob, confirm } = await world();
    const { transaction } = await sign(alice, await bob.wallet.newAddress(), 5_000n);
    const statuses = () => Promise.all([alice, bob].map((n) => n.wallet.statusOf(transaction)));
    const both = (confirmations) => Array(2).fill({ confirmations, conflictDepth: 0 });
    expect(await statuses()).toEqual(both(0));

    await bob.chain.broadcaster.broadcast(transaction);
    await confirm();
    expect(await statuses()).toEqual(both(1));
    await mine(alice.chain, 2);
    expect(await statuses()).toEqual(both(3));
  });

  test("sending a payment again succeeds, even once all its outputs are spent", async () => {
    const { alice, bob, confirm } = await world();
    const { transaction } = await pay(alice, await bob.wallet.newAddress(), BTC / 2n);
    await alice.chain.broadcaster.broadcast(transaction);
    await confirm();
    await alice.chain.broadcaster.broadcast(transaction);

    const spent = [];
    for (const node of [alice, bob]) {
      const nearlyAllSat = (await node.wallet.balanceSat()) - 100_000n;
      spent.push(...coinsOf((await pay(node, strangersAddress(), nearlyAllSat)).transaction));
      await confirm();
    }
    expect(spent).toEqual(expect.arrayContaining([0, 1].map((n) => `${txidOf(transaction)}:${n}`)));
    await mine(alice.chain, 20);

    await alice.chain.broadcaster.broadcast(transaction);
    await bob.chain.broadcaster.broadcast(transaction);
    expect((await alice.wallet.statusOf(transaction)).confirmations).toBe(23);
  });

  test("a payment whose coin went elsewhere is refused, and known to be conflicted", async () => {
    const { alice, bob, confirm } = await world();
    const address = await bob.wallet.newAddress();
    const { transaction: loser } = await sign(alice, address, 9n * BTC);
    await pay(alice, strangersAddress(), 9n * BTC);
    await confirm();

    expect(await refusalOf(alice.chain.broadcaster.broadcast(loser))).toMatch(
      new RegExp(`refused transaction ${txidOf(loser)}: .*spent`),
    );
    expect(await alice.wallet.statusOf(loser)).toEqual({ confirmations: 0, conflictDepth: 1 });
    await mine(alice.chain, 2);
    expect(await alice.wallet.statusOf(loser)).toEqual({ confirmations: 0, conflictDepth: 3 });
    expect((await bob.wallet.statusOf(loser)).confirmations).toBe(0);
    expect(await alice.wallet.paymentsTo(address)).toEqual([]);
  });

  test("payments that are not yet sent keep their coins, so all of them confirm", async () => {
    const { alice, confirm } = await world();
    const reserved = [];
    for (let count = 0; count < 3; count += 1) {
      reserved.push((await sign(alice, strangersAddress(), 2n * BTC, { reserved })).transaction);
    }
    expect(await refusalOf(sign(alice, strangersAddress(), 2n * BTC, { reserved }))).toMatch(
      /only 100,000,000 satoshi\. Another 900,000,000 satoshi is tied up/,
    );

    const [last, ...others] = reserved;
    for (const transaction of others) await alice.chain.broadcaster.broadcast(transaction);
    await confirm();
    expect(await alice.wallet.statusOf(last)).toEqual(UNKNOWN);
    await alice.chain.broadcaster.broadcast(last);
    await confirm();
    for (const transaction of reserved) {
      expect((await alice.wallet.statusOf(transaction)).confirmations).toBeGreaterThan(0);
    }
  });

  test("a restarted wallet finds its own payments to an address, and nobody else's", async () => {
    const { alice, bob, confirm } = await world();
    const address = await bob.wallet.newAddress();
    const first = await pay(alice, address, 1_000n);
    await confirm();
    const bobsOwn = await pay(bob, address, 2_000n);
    await pay(alice, strangersAddress(), 3_000n);
    const second = await pay(alice, address, 4_000n);
    await sign(alice, address, 5_000n);

    // A real server lists a transaction only some time after it has taken it.
    const { wallet } = alice.restarted();
    await eventually(async () => {
      const found = await wallet.paymentsTo(address.toUpperCase());
      expect(found.toSorted()).toEqual([first.transaction, second.transaction].toSorted());
    });
    expect(await bob.wallet.paymentsTo(address)).toEqual([bobsOwn.transaction]);
    await confirm();
  });

  test("a wallet lists what it has paid and received, newest first, without change", async (context) => {
    const { alice, bob, confirm } = await world();
    if (!alice.wallet.entries) return context.skip("The simulator's wallet keeps no such list.");
    const address = await bob.wallet.newAddress();
    const paid = [];
    for (const amountSat of [1_000n, 2_000n]) {
      const { transaction, feeSat } = await pay(alice, address, amountSat);
      await confirm();
      paid.unshift({ txid: txidOf(transaction), address, amountSat: -amountSat, feeSat: -feeSat });
    }
    expect(await alice.wallet.entries(2, 0)).toMatchObject(paid);
    const { hash: blockHash } = await bob.chain.source.status();
    expect(await bob.wallet.entries(1, 0)).toMatchObject([
      { ...paid[0], amountSat: 2_000n, feeSat: 0n, confirmations: 1, blockHash },
    ]);
    expect(await alice.wallet.entries(1, 1)).toMatchObject([{ ...paid[1], confirmations: 2 }]);
  });

  test("no address is handed out twice, at once or after a restart", async () => {
    const { alice, bob } = await world();
    const nodes = [alice, alice, bob, alice.restarted()];
    const addresses = await Promise.all(nodes.map((node) => node.wallet.newAddress()));
    addresses.push(await alice.restarted().wallet.newAddress());
    expect(new Set(addresses).size).toBe(5);
    for (const address of addresses) expect(address).toMatch(/^bcrt1q\w{38}$/);
  });

  test("a wallet that is short gives the numbers and the next step", async () => {
    const { alice } = await world();
    expect(await refusalOf(sign(alice, strangersAddress(), 10n * BTC))).toMatch(
      /cannot pay 1,000,000,000 satoshi plus a fee of about 2,888 satoshi: it can spend only 1,000,000,000 satoshi\. Nothing was sent\. \w/,
    );
  });

  test("dust, another network's address and a wild fee rate are refused", async () => {
    const { alice } = await world();
    const onMainnet = addressOfScript(`0014${"11".repeat(20)}`, "mainnet");
    const wild = { satPerKiloWeight: 10_000_000 };
    expect(await refusalOf(sign(alice, strangersAddress(), 293n))).toContain("at least 294");
    expect(await refusalOf(sign(alice, onMainnet, 1_000n))).toContain("for mainnet");
    expect(await refusalOf(alice.wallet.paymentsTo(onMainnet))).toContain("for mainnet");
    expect(await refusalOf(sign(alice, strangersAddress(), 1_000n, wild))).toContain("at most");
  });

  test("a payment that was changed after signing is refused, and moves nothing", async () => {
    const { alice, confirm } = await world();
    const forged = Transaction.fromHex((await sign(alice, strangersAddress(), 1_000n)).transaction);
    forged.outs[0].value += 1n;
    forged.outs[1].value -= 1n;
    expect(await refusalOf(alice.chain.broadcaster.broadcast(forged.toHex()))).toMatch(
      /signature/i,
    );
    expect(await refusalOf(alice.chain.broadcaster.broadcast("c0ffee"))).toContain(
      "not a Bitcoin transaction",
    );
    expect(await refusalOf(alice.wallet.statusOf("c0ffee"))).toContain("not a Bitcoin transaction");
    await confirm();
    expect(await alice.wallet.balanceSat()).toBe(10n * BTC);
  });

  test("the status names the newest block", async () => {
    const { chain } = (await world()).alice;
    const before = await chain.source.status();
    await mine(chain, 1);
    const { height, hash } = await chain.source.status();
    expect(await blockAt(chain, height)).toMatchObject({ hash, previousHash: before.hash });
  });

  test("each urgency has a whole fee rate that relays, and haste is never cheaper", async () => {
    const { chain } = (await world()).alice;
    const rates = await Promise.all(
      ["slow", "normal", "urgent"].map((how) => chain.feeEstimator.feeRate(how)),
    );
    const [slow, normal, urgent] = rates.map((rate) => rate.satPerKiloWeight);
    expect([slow, normal, urgent].every(Number.isInteger)).toBe(true);
    expect(slow).toBeGreaterThanOrEqual(253);
    expect(normal).toBeGreaterThanOrEqual(slow);
    expect(urgent).toBeGreaterThanOrEqual(normal);
    expect(await chain.feeEstimator.feeRate()).toEqual(rates[1]);
  });

  /** Bob has funded the channel, so Alice still has her ten coins for fees. */
  async function withChannel() {
    const made = await world();
    const channel = await fundChannel(made.bob, made.confirm);
    const depthOf = async ({ transaction }) =>
      (await made.alice.wallet.statusOf(transaction)).confirmations;
    return { ...made, channel, parent: channel.commitment.toHex(), depthOf };
  }

  test("a scan reports what makes and spends a watched output, and nothing else", async () => {
    const { alice, confirm, channel, parent } = await withChannel();
    const { height: fromHeight } = await alice.chain.source.status();
    await pay(alice, strangersAddress(), 1_000n);
    await confirm();
    const child = await channel.anchorChild(alice);
    await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await confirm();
    const { height: toHeight } = await alice.chain.source.status();

    const [outpoint] = outpointsSpentBy(channel.commitment);
    async function found(generations) {
      const watched = [{ outpoint, script: p2wsh(channel.funding.script), generations }];
      const blocks = await alice.chain.source.scan({ fromHeight, toHeight, watched });
      return blocks.map(({ transactions }) => transactions.map(({ hex }) => txidOf(hex)));
    }
    const funding = splitOutpoint(outpoint).txid;
    expect(await found(1)).toEqual([[funding], [], [txidOf(parent)]]);
    expect(await found(2)).toEqual([[funding], [], [parent, child.transaction].map(txidOf)]);
  });

  test("a child brings its parent up to the rate, and the wallet pays just that", async () => {
    const { alice, confirm, channel, parent } = await withChannel();
    const child = await channel.anchorChild(alice, { satPerKiloWeight: 5_000 });
    const weight = channel.commitment.weight() + Transaction.fromHex(child.transaction).weight();
    const rate = (Number(channel.feeSat + child.feeSat) * 1_000) / weight;
    expect(rate).toBeGreaterThanOrEqual(5_000);
    expect(rate).toBeLessThan(5_100);

    await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await confirm();
    await expectInTip(alice.chain, parent, child.transaction);
    expect(await alice.wallet.balanceSat()).toBe(10n * BTC + 330n - child.feeSat);
  });

  test("a package can be sent again, waiting or mined", async () => {
    const { alice, bob, confirm, channel, parent, depthOf } = await withChannel();
    const child = await channel.anchorChild(alice);
    for (const node of [alice, bob])
      await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await confirm();
    for (const node of [alice, bob])
      await node.chain.broadcaster.broadcastPackage(parent, child.transaction);
    expect(await depthOf(child)).toBe(1);
  });

  test("a child still goes out once its parent is mined", async () => {
    const { alice, confirm, channel, parent, depthOf } = await withChannel();
    const child = await channel.anchorChild(alice);
    await alice.chain.broadcaster.broadcast(parent);
    await confirm();
    await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await confirm();
    expect(await depthOf(child)).toBe(1);
  });

  test("a bad child is named, and does not hold back its parent", async () => {
    const { alice, confirm, channel, parent } = await withChannel();
    const child = Transaction.fromHex((await channel.anchorChild(alice)).transaction);
    child.outs[0].value -= 1n;
    expect(
      await refusalOf(alice.chain.broadcaster.broadcastPackage(parent, child.toHex())),
    ).toMatch(new RegExp(`refused transaction ${child.getId()}: .*signature`, "i"));
    await confirm();
    await expectInTip(alice.chain, parent);
  });

  test("two strangers are no package, and neither is sent", async () => {
    const { alice, confirm, parent, depthOf } = await withChannel();
    const other = await sign(alice, strangersAddress(), 1_000n);
    const message = await refusalOf(
      alice.chain.broadcaster.broadcastPackage(parent, other.transaction),
    );
    expect(message).toContain("no package");
    await confirm();
    expect(await depthOf(other)).toBe(0);
  });

  test.each([
    ["a higher rate", 9_000],
    ["the same rate", 2_000],
    ["a lower rate", 253],
  ])("a child that is asked for %s outbids the one that it replaces", async (_, rate) => {
    const { alice, confirm, minesAtOnce, channel, parent, depthOf } = await withChannel();
    const first = await channel.anchorChild(alice, { satPerKiloWeight: 2_000 });
    if (!minesAtOnce) await alice.chain.broadcaster.broadcastPackage(parent, first.transaction);

    const order = { satPerKiloWeight: rate, replaces: first, reserved: [first.transaction] };
    const second = await channel.anchorChild(alice, order);
    const vbytes = BigInt(Transaction.fromHex(second.transaction).virtualSize());
    expect(second.feeSat).toBeGreaterThanOrEqual(first.feeSat + vbytes);
    expect(coinsOf(second.transaction)).toEqual(coinsOf(first.transaction));

    await alice.chain.broadcaster.broadcastPackage(parent, second.transaction);
    await confirm();
    expect([await depthOf(first), await depthOf(second)]).toEqual([0, 1]);
    expect(await alice.wallet.balanceSat()).toBe(10n * BTC + 330n - second.feeSat);
    await refusalOf(alice.chain.broadcaster.broadcastPackage(parent, first.transaction));
  });

  test("the wallet has its coin back when the peer's commitment is mined instead", async () => {
    const { alice, bob, confirm, minesAtOnce, channel, parent } = await withChannel();
    const child = await channel.anchorChild(alice, { satPerKiloWeight: 253 });
    if (!minesAtOnce) await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await bob.chain.broadcaster.broadcast(channel.rival(10_000).toHex());
    await confirm();

    expect(
      await refusalOf(alice.chain.broadcaster.broadcastPackage(parent, child.transaction)),
    ).toMatch(new RegExp(`refused transaction ${txidOf(parent)}.*spent`));
    expect(await alice.wallet.balanceSat()).toBe(10n * BTC);
    await pay(alice, strangersAddress(), 10n * BTC - 10_000n);
    await confirm();
  });

  test("a fee leaves the caller's part in its place, and unsigned", async () => {
    const { alice, channel } = await withChannel();
    const { order } = channel.secondStage("offered");
    const { transaction, feeSat } = await alice.wallet.addFee(order);
    const [before, after] = [order.transaction, transaction].map((hex) => Transaction.fromHex(hex));

    expect(before.locktime).toBeGreaterThan(0);
    expect(after).toMatchObject({ version: before.version, locktime: before.locktime });
    expect(after.ins).toEqual([...before.ins, expect.anything()]);
    expect(after.outs).toEqual([...before.outs, expect.objectContaining({ value: BTC - feeSat })]);
    expect(after.ins[1].witness).toHaveLength(2);
    expect(await alice.wallet.balanceSat()).toBe(10n * BTC);
  });

  test("a fee takes no coin from a payment that is not yet sent", async () => {
    const { alice, confirm, channel, parent, depthOf } = await withChannel();
    const payment = await sign(alice, strangersAddress(), 8n * BTC);
    const child = await channel.anchorChild(alice, { reserved: [payment.transaction] });
    await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await alice.chain.broadcaster.broadcast(payment.transaction);
    await confirm();
    expect(await depthOf(payment)).toBe(1);
    expect(await depthOf(child)).toBeGreaterThan(0);
  });

  test("a wallet knows what a claim took from it, though not all its inputs", async () => {
    const { alice, bob, confirm, channel, parent } = await withChannel();
    const child = await channel.anchorChild(alice);
    await alice.chain.broadcaster.broadcastPackage(parent, child.transaction);
    await confirm();
    expect(await alice.wallet.spentBy(child.transaction)).toBe(BTC);
    expect(await alice.wallet.spentBy(parent)).toBe(0n);
    expect(await bob.wallet.spentBy(child.transaction)).toBe(0n);
  });

  test("a wallet with too little for a fee gives the numbers and the next step", async () => {
    const { alice, confirm, channel } = await withChannel();
    const payment = await sign(alice, strangersAddress(), 10n * BTC - 10_000n);
    const reserved = [payment.transaction];
    expect(await refusalOf(channel.anchorChild(alice, { reserved }))).toMatch(
      /only 0 satoshi.*Another 1,000,000,000 satoshi is tied up/,
    );
    await alice.chain.broadcaster.broadcast(payment.transaction);
    await confirm();
    expect(await refusalOf(channel.anchorChild(alice, { satPerKiloWeight: 10_000 }))).toMatch(
      /cannot pay a fee of [\d,]+ satoshi: it can use only 6,988 satoshi, in 1 confirmed segwit coin, so [\d,]+ satoshi is missing\. Nothing was sent\. \w/,
    );
  });
}
