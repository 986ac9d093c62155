import { Transaction } from "bitcoinjs-lib";
import { expect, test } from "vitest";
import { INPUT_SIZE } from "../../../src/adapters/wallet/payment-size.js";
import { planFee, unsignedWithFee } from "../../../src/adapters/wallet/plan-fee.js";
import { singleInputTransaction } from "../../../src/bitcoin/lightning/layout.js";

const SCRIPT = `0014${"11".repeat(20)}`;
const INPUT = { txid: "aa".repeat(32), index: 0, sequence: 1 };

const paying = (amountSat) => singleInputTransaction(INPUT, [{ script: SCRIPT, amountSat }], 0);

function plan(more = {}, amountsSat = [100_000n]) {
  const order = {
    transaction: paying(5_000n).toHex(),
    spent: [{ script: SCRIPT, amountSat: 5_000n }],
    ...{ witnessWeight: 200, satPerKiloWeight: 1_000, reserved: [], ...more },
  };
  const coins = amountsSat.map((amountSat, index) => ({
    outpoint: `${"bb".repeat(32)}:${index}`,
    ...{ amountSat, inputSize: INPUT_SIZE.p2wpkh, isFirm: true },
  }));
  return planFee(order, { coins, howToGetMore: "Get more." });
}

function withWitness(transaction) {
  transaction.setWitness(0, [Uint8Array.of(1)]);
  return transaction.toHex();
}

test("several small coins add up, and all that is not fee comes back as change", () => {
  const { coins, feeSat, changeSat } = plan({}, [700n, 700n, 700n, 700n]);
  expect(coins).toHaveLength(3);
  expect([feeSat, changeSat]).toEqual([1_472n, 628n]);
});

test("what the caller's inputs leave over pays first, and the rest is not lost", () => {
  const { coins, feeSat, changeSat } = plan({ transaction: paying(1_000n).toHex() });
  expect(coins).toEqual([]);
  expect(feeSat + changeSat).toBe(4_000n);
  expect(feeSat).toBe(656n);
});

test("a parent that pays more than the rate does not lower its child's own fee", () => {
  expect(plan({ parent: { weight: 1_000, feeSat: 50_000n } }).feeSat).toBe(plan().feeSat);
  expect(plan({ parent: { weight: 1_000, feeSat: 300n } }).feeSat).toBe(plan().feeSat + 700n);
});

test("the replaced version's coin is free, with whichever witnesses it is reserved", () => {
  const first = plan();
  const earlier = unsignedWithFee(first, SCRIPT);
  const replaces = { transaction: earlier.toHex(), feeSat: first.feeSat };
  const reserved = [withWitness(earlier)];
  expect(plan({ replaces, reserved }).coins).toEqual(first.coins);
  expect(() => plan({ reserved })).toThrow("100,000 satoshi is tied up");
});

test.each([
  ["pays more than it spends", { transaction: paying(5_001n).toHex() }],
  ["cannot be read", { transaction: "c0ffee" }],
  ["has no inputs", { transaction: new Transaction().toHex(), spent: [] }],
  ["has witnesses already", { transaction: withWitness(paying(5_000n)) }],
  ["does not say what each input spends", { spent: [] }],
  ["does not say what its witnesses weigh", { witnessWeight: NaN }],
])("a transaction that %s gets no coins", (fault, order) => {
  expect(() => plan(order)).toThrow(`${fault}. Nothing was signed.`);
});

test.each([NaN, 125_001])("a fee rate of %s is refused", (satPerKiloWeight) => {
  expect(() => plan({ satPerKiloWeight })).toThrow("out of range");
});
