import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bech32m } from "@scure/base";
import { Transaction } from "bitcoinjs-lib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startBitcoind } from "../../../support/bitcoind.js";
import { temporaryFolder } from "../../../support/folders.js";
import { describeWith } from "../../../support/outside.js";
import {
  blockAt,
  BTC,
  mine,
  open,
  pay,
  refusalOf,
  sign,
  strangersAddress,
  txidOf,
} from "../helpers.js";

const PASSWORD = `p@ss:w/o?r#d;%41 "é&'\\`;

describeWith("bitcoind", "one regtest", () => {
  let bitcoind;
  beforeAll(async () => {
    bitcoind = await startBitcoind({ password: PASSWORD });
  });
  afterAll(() => bitcoind?.stop());

  const openWith = (settings) => open({ ...bitcoind.settings(), ...settings });
  const loginsOf = (...passwords) => passwords.map((password) => ({ user: "amiko", password }));

  async function nodeWith(...coinsSat) {
    const name = await bitcoind.createWallet(randomUUID(), ...coinsSat);
    return { name, ...openWith({ wallet: name }) };
  }

  test("a password with punctuation works, whichever of its readings is right", async () => {
    const other = PASSWORD.replace("%41", "A");
    for (const logins of [loginsOf(PASSWORD, other), loginsOf(other, PASSWORD)]) {
      const { chain } = openWith({ logins });
      const statuses = await Promise.all([chain.source.status(), chain.source.status()]);
      statuses.push(await chain.source.status());
      expect(statuses.map((status) => status.identity)).toEqual(
        Array(3).fill({ network: "regtest" }),
      );
    }
  });

  test("coins from another wallet are incoming until a block has them", async () => {
    const [payer, payee] = [await nodeWith(BTC), await nodeWith()];
    const { transaction } = await sign(payer, await payee.wallet.newAddress(), 29_000n);
    await payer.chain.broadcaster.broadcast(transaction);
    await expect.poll(() => payee.wallet.incomingSat()).toBe(29_000n);
    expect([await payee.wallet.balanceSat(), await payer.wallet.incomingSat()]).toEqual([0n, 0n]);
    await mine(payer.chain, 1);
    expect(await payee.wallet.incomingSat()).toBe(0n);
  });

  test("a 401 is explained, without the password", async () => {
    const message = await refusalOf(
      openWith({ logins: loginsOf("hunter2") }).chain.source.status(),
    );
    expect(message).toMatch(/refused the login \(HTTP 401\).*rpcpassword/);
    expect(message).not.toContain("hunter2");
    expect(await refusalOf(openWith({ logins: [] }).chain.source.status())).toContain(
      "None is set",
    );
  });

  test.each([
    ["is missing", undefined, "cannot be read (ENOENT)"],
    ["is old", "__cookie__:hunter2\n", "is out of date"],
    ["is something else", "hunter2", "does not hold a cookie"],
  ])("a cookie file that %s is named, and not shown", async (_, content, reason) => {
    const cookieFile = join(temporaryFolder(), ".cookie");
    if (content) writeFileSync(cookieFile, content);
    const message = await refusalOf(openWith({ logins: [], cookieFile }).chain.source.status());
    expect(message).toContain(`"${cookieFile}" ${reason}`);
    expect(message).not.toContain("hunter2");
  });

  test("with no estimate, the fee rate is the stated fallback", async () => {
    expect(await openWith().chain.feeEstimator.feeRate()).toEqual({
      satPerKiloWeight: 2_500,
      isFallback: true,
    });
  });

  test("a wallet's name may hold any character", async () => {
    const wallet = await bitcoind.createWallet("Zoë's #1 ?%41 a/b", 29_000_000n, 30_000n);
    expect(await openWith({ wallet }).wallet.balanceSat()).toBe(29_030_000n);
  });

  test("a locked wallet says how to unlock it, and then signs", async () => {
    const node = await nodeWith(BTC);
    await bitcoind.walletRpc(node.name, "encryptwallet", "words");
    expect(await refusalOf(sign(node, strangersAddress(), 1_000n))).toMatch(
      /wallet locked.*walletpassphrase/,
    );
    await bitcoind.walletRpc(node.name, "walletpassphrase", "words", 600);
    const { transaction } = await pay(node, strangersAddress(), 1_000n);
    expect(await bitcoind.rpc("getrawmempool")).toContain(txidOf(transaction));
  });

  test.each(["legacy", "p2sh-segwit", "bech32m"])(
    "%s coins are spent at the fee rate that was asked",
    async (addressType) => {
      const node = await nodeWith();
      await bitcoind.fund(node.name, [BTC, BTC], addressType);
      const { transaction, feeSat } = await pay(node, strangersAddress(), BTC);

      const { vsize, fees } = await bitcoind.rpc("getmempoolentry", txidOf(transaction));
      expect(Math.round(fees.base * 1e8)).toBe(Number(feeSat));
      expect(Number(feeSat) / vsize).toBeGreaterThanOrEqual(4);
      expect(Number(feeSat) / vsize).toBeLessThan(4.1);
      expect(await node.wallet.balanceSat()).toBe(BTC - feeSat);
    },
  );

  test("our own unconfirmed change can be spent, and a stranger's payment cannot", async () => {
    const [alice, bob] = [await nodeWith(BTC), await nodeWith()];
    const address = await bob.wallet.newAddress();
    const { transaction } = await pay(alice, address, 1_000n);
    const second = await sign(alice, address, 2_000n, { reserved: [transaction] });
    await alice.chain.broadcaster.broadcast(second.transaction);
    expect(await bob.wallet.balanceSat()).toBe(0n);
    await bitcoind.mine();
    expect(await bob.wallet.balanceSat()).toBe(3_000n);
  });

  test("a refused broadcast gives bitcoind's reason", async () => {
    const node = await nodeWith(BTC);
    const cheap = await sign(node, strangersAddress(), 1_000n, { satPerKiloWeight: 253 });
    await pay(node, strangersAddress(), 1_000n);
    expect(await refusalOf(node.chain.broadcaster.broadcast(cheap.transaction))).toContain(
      `refused transaction ${txidOf(cheap.transaction)}: insufficient fee`,
    );
  });

  test("a replaced payment counts until its rival confirms, and then both sides know", async () => {
    const [alice, bob] = [await nodeWith(BTC), await nodeWith()];
    const address = await bob.wallet.newAddress();
    const rival = await sign(alice, strangersAddress(), 1_000n, { satPerKiloWeight: 9_000 });
    const { transaction } = await pay(alice, address, 1_000n);
    const child = await sign(alice, strangersAddress(), 1_000n);
    await alice.chain.broadcaster.broadcast(rival.transaction);
    expect(await alice.wallet.paymentsTo(address)).toEqual([transaction]);
    expect(await alice.wallet.statusOf(transaction)).toEqual({
      confirmations: 0,
      conflictDepth: 0,
    });

    await bitcoind.mine(2);
    const conflicted = { confirmations: 0, conflictDepth: 2 };
    expect(await alice.wallet.paymentsTo(address)).toEqual([]);
    expect(await alice.wallet.statusOf(transaction)).toEqual(conflicted);
    expect(await bob.wallet.statusOf(transaction)).toEqual(conflicted);
    expect(await alice.wallet.statusOf(child.transaction)).toEqual(conflicted);
  });

  test("a recent transaction of strangers, with its outputs spent, can be sent again", async () => {
    const [alice, bob] = [await nodeWith(BTC), await nodeWith()];
    const { transaction } = await pay(alice, await alice.wallet.newAddress(), BTC / 2n);
    await pay(alice, strangersAddress(), BTC - 10_000n);
    await bitcoind.mine(3);
    await expect(bitcoind.rpc("sendrawtransaction", transaction)).rejects.toThrow("missingorspent");
    await expect(bob.chain.broadcaster.broadcast(transaction)).resolves.toBeUndefined();
  });

  test("a block with a huge witness is read", async () => {
    // Any witness spends an output of an unknown segwit version.
    const anyones = bech32m.encode("bcrt", [2, ...bech32m.toWords(new Uint8Array(32).fill(1))]);
    const txid = await bitcoind.walletRpc("faucet", "sendtoaddress", anyones, "0.01");
    const funding = Transaction.fromHex(await bitcoind.rpc("getrawtransaction", txid));
    const index = funding.outs.findIndex((output) => output.value === 1_000_000n);
    await bitcoind.mine();

    const huge = new Transaction();
    huge.addInput(funding.getHash(), index);
    huge.addOutput(funding.outs[index].script, 1_000n);
    huge.setWitness(0, [...Array(500_001).fill(new Uint8Array()), new Uint8Array(3_000_000)]);
    const hex = Buffer.from(huge.toBuffer()).toString("hex");
    const { hash } = await bitcoind.rpc("generateblock", strangersAddress(), [hex]);

    const block = await blockAt(openWith().chain, await bitcoind.rpc("getblockcount"), [hex]);
    expect(block.hash).toBe(hash);
    expect(block.transactions[0] === hex).toBe(true);
  });
});

describeWith("bitcoind", "a regtest of its own", () => {
  async function emptyBitcoind(options?) {
    const bitcoind = await startBitcoind({ faucet: false, ...options });
    onTestFinished(() => bitcoind.stop());
    return bitcoind;
  }

  test("no wallet, a wrong name and several wallets each get their own message", async () => {
    const bitcoind = await emptyBitcoind();
    const { chain, wallet } = open(bitcoind.settings());
    expect((await chain.source.status()).height).toBe(0);
    expect(await refusalOf(wallet.balanceSat())).toMatch(/no wallet loaded.*createwallet/);

    await bitcoind.createWallet("one");
    expect(await wallet.balanceSat()).toBe(0n);
    expect(await refusalOf(open(bitcoind.settings("two")).wallet.newAddress())).toContain(
      'has not loaded a wallet named "two", only "one"',
    );

    await bitcoind.createWallet("two");
    expect(await refusalOf(wallet.balanceSat())).toContain(
      'several wallets loaded: "one", "two". Name one in [bitcoind] wallet',
    );
  });

  test("an empty wallet is told to mine, and that gives it coins", async () => {
    const bitcoind = await emptyBitcoind();
    const node = open(bitcoind.settings(await bitcoind.createWallet("new")));
    expect(await refusalOf(sign(node, strangersAddress(), 1_000n))).toMatch(/only 0 .*"mine 101"/);
    expect(await mine(node.chain, 101)).toBe(101);
    expect(await node.wallet.balanceSat()).toBe(50n * BTC);
  });

  test("after bitcoind restarts, the new cookie works and a dropped payment goes again", async () => {
    const options = ["-persistmempool=0", "-walletbroadcast=0"];
    const bitcoind = await emptyBitcoind({ cookie: true, options });
    const node = open(bitcoind.settings(await bitcoind.createWallet("new")));
    await mine(node.chain, 101);
    const { transaction } = await pay(node, strangersAddress(), 1_000n);

    await bitcoind.halt();
    expect(await refusalOf(node.chain.broadcaster.broadcast(transaction))).toContain(
      "Cannot reach bitcoind",
    );
    await bitcoind.restart();
    expect(await bitcoind.rpc("getrawmempool")).toEqual([]);

    await node.chain.broadcaster.broadcast(transaction);
    await bitcoind.mine();
    expect((await node.wallet.statusOf(transaction)).confirmations).toBe(1);
  });
});
