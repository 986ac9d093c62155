import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { payments, script, Transaction } from "bitcoinjs-lib";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { emptyBlocksAfter } from "../../../../src/adapters/chain/dummy/miner.js";
import { witnessFault } from "../../../../src/adapters/chain/dummy/witness.js";
import { addressOfScript } from "../../../../src/bitcoin/address.js";
import { curve } from "../../../../src/bitcoin/curve.js";
import { startBitcoind } from "../../../support/bitcoind.js";
import { describeWith } from "../../../support/outside.js";
import {
  blockAt,
  expectInTip,
  mine,
  newChainFile,
  openDummy,
  pay,
  refusalOf,
  strangersAddress,
  txidOf,
} from "../helpers.js";

const COIN_SAT = 100_000n;
const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const RELATIVE_TIME = 0x400000;

afterEach(() => vi.useRealTimers());

/** A chain whose newest block holds a coin of ours, and a way to spend it by hand. */
async function chainWithCoin() {
  const node = openDummy(newChainFile());
  const ownKey = randomBytes(32);
  const own = payments.p2wpkh({ pubkey: curve().publicKey(ownKey) }).output;
  const address = addressOfScript(Buffer.from(own).toString("hex"), "regtest");
  const funding = Transaction.fromHex((await pay(node, address, COIN_SAT)).transaction);

  function spend({
    amounts = [COIN_SAT - 500n],
    indexes = [0],
    sequence = 0xfffffffd,
    locktime = 0,
    version = 2,
    key = ownKey,
    signedSat = COIN_SAT,
  } = {}) {
    const transaction = Object.assign(new Transaction(), { version, locktime });
    for (const index of indexes) transaction.addInput(funding.getHash(), index, sequence);
    for (const amount of amounts) transaction.addOutput(own, amount);
    const pubkey = curve().publicKey(key);
    for (const input of indexes.keys()) {
      const scriptCode = payments.p2pkh({ pubkey }).output;
      const digest = transaction.hashForWitnessV0(input, scriptCode, signedSat, 1);
      transaction.setWitness(input, [
        script.signature.encode(curve().sign(digest, key), 1),
        pubkey,
      ]);
    }
    return transaction;
  }

  const height = async () => (await node.chain.source.status()).height;
  return {
    ...node,
    spend,
    height,
    async expectMined(transaction) {
      await node.chain.broadcaster.broadcast(transaction.toHex());
      await expectInTip(node.chain, transaction.toHex());
    },
    async expectRefused(transaction, reason) {
      const before = await height();
      expect(await refusalOf(node.chain.broadcaster.broadcast(transaction.toHex()))).toMatch(
        reason,
      );
      expect(await height()).toBe(before);
    },
  };
}

test.each([
  ["someone else's key", { key: randomBytes(32) }, /input 0 shows a key that does not own/],
  ["a signature for another amount", { signedSat: COIN_SAT + 1n }, /wrong signature/],
  ["more out than in", { amounts: [COIN_SAT + 1n] }, /pays 100,001 satoshi out of 100,000/],
  ["one coin counted twice", { indexes: [0, 0], amounts: [2n * COIN_SAT] }, /one coin twice/],
  ["a coin that never existed", { indexes: [7] }, /:7 is not on this chain/],
  ["dust", { amounts: [1_000n, 293n] }, /output 1 is dust, below 294 satoshi/],
  ["too many bytes", { amounts: Array(3_300).fill(1n) }, /too large/],
])("a transaction with %s is refused", async (_, fault, reason) => {
  const { spend, expectRefused, expectMined } = await chainWithCoin();
  await expectRefused(spend(fault), reason);
  await expectMined(spend({ amounts: [COIN_SAT - 794n, 294n] }));
});

function withHighS([encoded, key]) {
  const { signature } = script.signature.decode(encoded);
  const s = CURVE_ORDER - BigInt(`0x${Buffer.from(signature.subarray(32)).toString("hex")}`);
  const high = Buffer.concat([signature.subarray(0, 32), Buffer.from(s.toString(16), "hex")]);
  return [script.signature.encode(high, 1), key];
}

test.each([
  ["is missing", () => [], /one signature and one key/],
  ["has an extra item", (witness) => [...witness, Uint8Array.of(1)], /one signature and one key/],
  ["has garbage for a signature", ([, key]) => [Uint8Array.of(1, 2), key], /wrong signature/],
  ["has a high S", withHighS, /wrong signature/],
])("a witness that %s is refused", async (_, change, reason) => {
  const { spend, expectRefused } = await chainWithCoin();
  const transaction = spend();
  transaction.setWitness(0, change(transaction.ins[0].witness));
  await expectRefused(transaction, reason);
});

test("nobody can change a transaction's id by adding a script to its input", async () => {
  const { spend, expectRefused } = await chainWithCoin();
  const transaction = spend();
  transaction.setInputScript(0, Uint8Array.of(0x51));
  await expectRefused(transaction, /script outside its witness/);
});

test("a taproot coin cannot be taken with another kind of witness", async () => {
  const node = await chainWithCoin();
  const { transaction } = await pay(
    node,
    addressOfScript(`5120${"11".repeat(32)}`, "regtest"),
    COIN_SAT,
  );
  const theft = node.spend();
  theft.ins[0].hash = Transaction.fromHex(transaction).getHash();
  await node.expectRefused(theft, /needs one signature of 64 bytes/);
});

test("a coin whose script cannot be checked cannot be taken", async () => {
  const theft = (await chainWithCoin()).spend();
  const coin = { script: `5220${"11".repeat(32)}`, amountSat: COIN_SAT };
  expect(witnessFault(theft, 0, [coin])).toMatch(/cannot be checked/);
});

test("nobody can broadcast a coinbase", async () => {
  const { spend, expectRefused } = await chainWithCoin();
  const coinbase = spend({ indexes: [0xffffffff] });
  coinbase.ins[0].hash = new Uint8Array(32);
  await expectRefused(coinbase, /not on this chain/);
});

test("a lock time holds until the block at that height is mined", async () => {
  const { chain, spend, height, expectRefused, expectMined } = await chainWithCoin();
  const transaction = spend({ locktime: (await height()) + 5 });
  await expectRefused(transaction, /5 more blocks. Run: mine 5/);
  await mine(chain, 4);
  await expectRefused(transaction, /1 more block\./);
  await mine(chain, 1);
  await expectMined(transaction);
});

test("a relative lock holds until the coin has that many confirmations", async () => {
  const { chain, spend, expectRefused, expectMined } = await chainWithCoin();
  const transaction = spend({ sequence: 10 });
  await expectRefused(transaction, /9 more blocks/);
  await mine(chain, 8);
  await expectRefused(transaction, /1 more block\./);
  await mine(chain, 1);
  await expectMined(transaction);
});

test.each([
  ["a lock time", () => ({ locktime: Math.floor(Date.now() / 1_000) + 1_024 })],
  ["a relative lock", () => ({ sequence: RELATIVE_TIME | 2 })],
])("%s in seconds follows the median time of the blocks", async (_, lock) => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const node = await chainWithCoin();
  const transaction = node.spend(lock());
  vi.setSystemTime(Date.now() + 1_000_000);
  await mine(node.chain, 11);
  await node.expectRefused(transaction, /time-locked until 20/);

  vi.setSystemTime(Date.now() + 30_000);
  await mine(node.chain, 5);
  await node.expectRefused(transaction, /time-locked until 20/);
  await mine(node.chain, 1);
  await node.expectMined(transaction);
});

test.each([
  ["a lock time with final inputs", { locktime: 1_000, sequence: 0xffffffff }],
  ["a sequence in version 1", { version: 1, sequence: 1_000 }],
  ["a sequence with the top bit set", { sequence: 0x80000000 + 1_000 }],
])("%s is no lock", async (_, fields) => {
  const { spend, expectMined } = await chainWithCoin();
  await expectMined(spend(fields));
});

describeWith("bitcoind", "against a real bitcoind", () => {
  test("the dummy chain's blocks and payments are valid on regtest", async () => {
    const file = newChainFile();
    const node = openDummy(file);
    await node.wallet.balanceSat();
    // Only the dummy chain lets a coinbase be spent sooner.
    await mine(node.chain, 130);
    const { transaction } = await pay(node, strangersAddress(), 250_000_000n);

    const bitcoind = await startBitcoind({ faucet: false });
    onTestFinished(() => bitcoind.stop());
    const lines = readFileSync(file, "utf8").trim().split("\n");
    const records = lines.map((line) => JSON.parse(line.slice(0, line.lastIndexOf(" "))));
    const empty = records.find(({ kind }) => kind === "empty");
    const tip = { height: 1, hash: (await blockAt(node.chain, 1)).hash };
    const blocks = records.flatMap((record) => {
      if (record === empty) return emptyBlocksAfter(tip, empty.height, empty.time);
      return record.kind === "block" ? [record] : [];
    });
    for (const { header, transactions } of blocks) {
      const block = `${header}0${transactions.length}${transactions.join("")}`;
      expect(await bitcoind.rpc("submitblock", block)).toBeNull();
    }

    expect(await bitcoind.rpc("getbestblockhash")).toBe((await blockAt(node.chain, 132)).hash);
    expect((await bitcoind.rpc("gettxout", txidOf(transaction), 0)).value).toBe(2.5);
  });
});
