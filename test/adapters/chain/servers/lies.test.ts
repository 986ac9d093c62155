// How a server could cost us money, and what the node does about it.
import { join } from "node:path";
import { Transaction } from "bitcoinjs-lib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { RECOVERY_GAP } from "../../../../src/adapters/wallet/servers/address-book.js";
import { Account } from "../../../../src/adapters/wallet/account.js";
import { addressOfScript, scriptOfAddress } from "../../../../src/bitcoin/address.js";
import { p2wsh } from "../../../../src/bitcoin/lightning/scripts.js";
import { outpointsSpentBy } from "../../../../src/bitcoin/transaction.js";
import { startBitcoind } from "../../../support/bitcoind.js";
import { temporaryFolder } from "../../../support/folders.js";
import { describeWith } from "../../../support/outside.js";
import { chainIndex } from "../../../support/servers/chain-index.js";
import { serveElectrum, serveEsplora } from "../../../support/servers/serve.js";
import { fundChannel, PREIMAGE, spend } from "../channel.js";
import { BTC, fundWallets, pay, refusalOf, sign, strangersAddress, txidOf } from "../helpers.js";
import { onServers } from "./rig.js";

describeWith("bitcoind", "with a server that lies", () => {
  let bitcoind, index;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
    index = chainIndex(bitcoind);
  });
  afterAll(() => bitcoind?.stop());

  /** `alone` has the same key as `node`, and only the liar. */
  async function scene(coins = 1, secret = {}) {
    const [liar, honest] = [await serveElectrum(index), await serveEsplora(index)];
    onTestFinished(() => [liar, honest].forEach(({ stop }) => stop()));
    const node = onServers([liar, honest], { secret });
    if (coins > 0) await fundWallets(bitcoind, [node], coins);
    const alone = onServers([liar], { secret: node.secret });
    return { liar, honest, node, alone };
  }

  async function channelScene() {
    const made = await scene();
    const channel = await fundChannel(made.node, () => bitcoind.mine());
    const [outpoint] = outpointsSpentBy(channel.commitment);
    const watched = [{ outpoint, script: p2wsh(channel.funding.script), generations: 3 }];
    async function scanTip({ chain }) {
      const { height } = await chain.source.status();
      return (await chain.source.scan({ fromHeight: height, toHeight: height, watched }))[0];
    }
    return { ...made, channel, scanTip };
  }

  const hide = (txid) => (truth) => truth().filter((entry) => entry.txid !== txid);

  /** Lists the transaction for each script that has a history. */
  function invent({ lies }, transaction, height?) {
    const txid = transaction.getId();
    lies.history = (truth) => (truth().length > 0 ? [...truth(), { txid, height }] : []);
    lies.transaction = (truth, id) => (id === txid ? transaction.toHex() : truth());
  }

  test("a payment that no server lists yet is known as sent after a restart", async () => {
    const { liar, node, alone } = await scene();
    const address = strangersAddress();
    const order = { address, amountSat: 5_000n, satPerKiloWeight: 500, reserved: [] };
    const { transaction } = await node.wallet.signPayment(order);
    const txid = txidOf(transaction);
    liar.lies.history = hide(txid);
    expect(await alone.wallet.paymentsTo(address, txid)).toEqual([]);
    await node.chain.broadcaster.broadcast(transaction);
    expect(await alone.wallet.paymentsTo(address, txid)).toEqual([transaction]);
  });

  test("a close that one server hides is found through another, at once or later", async () => {
    const { liar, node, alone, channel, scanTip } = await channelScene();
    const hex = channel.commitment.toHex();
    liar.lies.history = hide(txidOf(hex));
    await bitcoind.rpc("sendrawtransaction", hex);
    const height = await bitcoind.mine();
    expect((await scanTip(alone)).transactions).toEqual([]);
    expect((await scanTip(node)).transactions).toMatchObject([{ hex }]);
    expect(node.warnings).toEqual([expect.stringContaining(`${liar.url} left out`)]);

    await bitcoind.mine(3);
    expect((await scanTip(node)).earlier.at(-1)).toMatchObject({ hex, height });
  });

  test("a preimage that one server strips from a witness is found through another", async () => {
    const { liar, node, alone, channel, scanTip } = await channelScene();
    await bitcoind.rpc("sendrawtransaction", channel.commitment.toHex());
    await bitcoind.mine();
    const witness = (signWith) => [signWith(channel.key.otherHtlc), PREIMAGE];
    const claim = spend(channel.coins.offered, witness, { sequence: 1 });
    await bitcoind.rpc("sendrawtransaction", claim.toHex());
    await bitcoind.mine();
    liar.lies.transaction = (truth) => truth()?.replace(PREIMAGE, "00".repeat(32));
    expect((await scanTip(alone)).transactions).toMatchObject([{ isWitnessDoubtful: true }]);
    const [found] = (await scanTip(node)).transactions;
    expect([found.hex, found.isWitnessDoubtful]).toEqual([claim.toHex(), undefined]);
    expect(node.warnings).toEqual([expect.stringMatching(`${liar.url} .*witness`)]);
  });

  test("an address with too long a history blinds us to no other", async () => {
    const { liar, alone, channel, scanTip } = await channelScene();
    await bitcoind.rpc("sendrawtransaction", channel.commitment.toHex());
    await bitcoind.mine();
    liar.lies.history = (truth) =>
      truth().length === 1 ? Promise.reject(new Error("history too large")) : truth();
    expect((await scanTip(alone)).transactions).toHaveLength(1);
    expect(alone.warnings).toEqual([expect.stringContaining("too many transactions")]);
  });

  test("a payment that no block holds is not confirmed, whatever proof comes with it", async () => {
    const { liar, node, alone } = await scene();
    const { transaction } = await sign(node, strangersAddress(), 1_000n);
    const height = await bitcoind.mine();
    invent(liar, Transaction.fromHex(transaction), height);
    liar.lies.proof = (truth, txid) =>
      txid === txidOf(transaction) ? { pos: 0, merkle: [] } : truth();
    expect(await refusalOf(alone.wallet.statusOf(transaction))).toMatch(/proof .* is false/);
    expect((await node.wallet.statusOf(transaction)).confirmations).toBe(0);
    expect(node.warnings).toEqual([expect.stringContaining(`${liar.url} cannot be trusted`)]);
  });

  test("a coin cannot be made to look smaller, which would give the rest to the miner", async () => {
    const { liar, node, alone } = await scene();
    liar.lies.transaction = (truth) => {
      const transaction = Transaction.fromHex(truth());
      for (const output of transaction.outs) output.value /= 2n;
      return transaction.toHex();
    };
    expect(await refusalOf(sign(alone, strangersAddress(), 1_000n))).toContain("cannot be trusted");
    expect(await node.wallet.balanceSat()).toBe(BTC);
  });

  test("a made-up payment of ours ties up no coin, and pays no debt", async () => {
    const { liar, node, alone } = await scene();
    const address = strangersAddress();
    const forged = Transaction.fromHex((await sign(node, strangersAddress(), 9_000n)).transaction);
    forged.outs[0].script = Buffer.from(scriptOfAddress(address, "regtest").value, "hex");
    invent(liar, forged);
    expect(await alone.wallet.paymentsTo(address)).toEqual([]);
    expect(await alone.wallet.balanceSat()).toBe(BTC);
  });

  test("coins that are only said to be coming are not spent", async () => {
    const { liar, node, alone } = await scene();
    const gift = new Transaction();
    gift.addInput(Buffer.alloc(32, 1), 0);
    const script = scriptOfAddress(await node.wallet.newAddress(), "regtest").value;
    gift.addOutput(Buffer.from(script, "hex"), 5n * BTC);
    invent(liar, gift);
    expect([await alone.wallet.balanceSat(), await alone.wallet.incomingSat()]).toEqual([
      BTC,
      5n * BTC,
    ]);
  });

  test("a dead claim that stays listed does not keep its coin from a living one", async () => {
    const { liar, node, alone, channel } = await channelScene();
    const dead = await channel.anchorChild(node);
    invent(liar, Transaction.fromHex(dead.transaction));
    const { order } = channel.secondStage("offered");
    expect(
      await refusalOf(alone.wallet.addFee({ ...order, reserved: [dead.transaction] })),
    ).toMatch(/tied up/);
    expect((await alone.wallet.addFee(order)).feeSat).toBeGreaterThan(0n);
  });

  test("a server that only says that it has sent a commitment does not keep it back", async () => {
    const { liar, node, channel } = await channelScene();
    liar.lies.broadcastPackage = () => ({ package_msg: "success", "tx-results": {} });
    liar.lies.broadcast = () => "ok";
    const sent = [channel.commitment.toHex(), (await channel.anchorChild(node)).transaction];
    await node.chain.broadcaster.broadcastPackage(...sent);
    expect((await bitcoind.rpc("getrawmempool")).toSorted()).toEqual(sent.map(txidOf).toSorted());
    await bitcoind.mine();
  });

  test("a commitment that needs its child, where no server takes packages, is explained", async () => {
    const { honest, node, channel } = await channelScene();
    const child = await channel.anchorChild(node);
    honest.lies.broadcast = () => Promise.reject(new Error("mempool min fee not met"));
    const { broadcaster } = onServers([honest]).chain;
    const sending = broadcaster.broadcastPackage(channel.commitment.toHex(), child.transaction);
    expect(await refusalOf(sending)).toMatch(/min fee not met.*no server takes packages/);
  });

  test("a payment that a server swallows keeps its coin, and is sent again", async () => {
    const { liar, alone } = await scene(2);
    liar.lies.broadcast = () => "ok";
    const first = await pay(alone, strangersAddress(), 1_000n);
    delete liar.lies.broadcast;
    await pay(alone, strangersAddress(), 1_000n);
    await bitcoind.mine();
    const resent = new Promise((resolve) => (liar.lies.broadcast = (truth) => resolve(truth())));
    expect(await alone.wallet.statusOf(first.transaction)).toEqual({
      confirmations: 0,
      conflictDepth: 0,
    });
    expect(await resent).toBe(txidOf(first.transaction));
    await bitcoind.mine();
  });

  test("the key file alone finds coins up to the gap, though the quicker server hides them", async () => {
    const { liar, node } = await scene(0);
    const account = new Account(node.secret.seed, "regtest");
    const at = (branch, index) => addressOfScript(account.scriptAt({ branch, index }), "regtest");
    const { receive, change } = RECOVERY_GAP;
    const taproot = await node.wallet.signer.taprootAddress();
    const addresses = [
      at("receive", receive - 1),
      at("change", change - 1),
      at("change", 2 * change),
    ];
    await bitcoind.fundAddresses([...addresses, taproot], [1_000n, 2_000n, 4_000n, 8_000n]);
    liar.lies.history = () => [];

    const { wallet } = node.restarted({ addressFile: join(temporaryFolder(), "addresses") });
    expect(await wallet.balanceSat()).toBe(11_000n);
    expect(await wallet.newAddress()).toBe(at("receive", receive));
  });

  test("an address that was paid many times is read to its end, page by page", async () => {
    const { honest, node } = await scene(0);
    const address = await node.wallet.newAddress();
    for (let count = 0; count < 26; count += 1) {
      await bitcoind.walletRpc("faucet", "sendtoaddress", address, 0.01);
      if (count % 13 === 12) await bitcoind.mine();
    }
    const { wallet } = onServers([honest], { secret: node.secret });
    expect(await wallet.balanceSat()).toBe(26_000_000n);
  });

  test("a block's reward counts only once it can be spent", async () => {
    const { node } = await scene(0);
    await bitcoind.rpc("generatetoaddress", 1, await node.wallet.newAddress());
    await bitcoind.mine(99);
    expect(await node.wallet.balanceSat()).toBe(0n);
    await bitcoind.mine();
    await pay(node, strangersAddress(), BTC);
  });
});
