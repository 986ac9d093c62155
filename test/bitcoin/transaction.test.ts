import { Transaction } from "bitcoinjs-lib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../src/base/bytes.js";
import { SUPPLY_MAX_SAT } from "../../src/bitcoin/amount.js";
import { outpointsSpentBy, readTransaction } from "../../src/bitcoin/transaction.js";

const SCRIPT = `0014${"ab".repeat(20)}`;

function paying(...amounts) {
  const transaction = new Transaction();
  transaction.addInput(fromHex("01" + "00".repeat(31)), 5);
  transaction.setWitness(0, [Uint8Array.of(1, 2, 3)]);
  transaction.outs = amounts.map((value) => ({ script: fromHex(SCRIPT), value }));
  return transaction;
}

const VALID = paying(294n).toHex();

test("a transaction gives its id and its outputs", () => {
  const transaction = paying(294n, 29_000_000n);
  expect(readTransaction(transaction.toHex()).value).toEqual({
    txid: transaction.getId(),
    outputs: [
      { script: SCRIPT, amountSat: 294n },
      { script: SCRIPT, amountSat: 29_000_000n },
    ],
  });
});

test("a spent coin is named in the byte order that bitcoind prints", () => {
  expect(outpointsSpentBy(paying(1n))).toEqual([`${"00".repeat(31)}01:5`]);
});

test.each([
  ["nothing", "", /not a Bitcoin transaction/],
  ["a cut transaction", VALID.slice(0, -2), /not a Bitcoin transaction/],
  ["bytes after the end", `${VALID}00`, /not a Bitcoin transaction/],
  ["text after the end", `${VALID}zz`, /not a Bitcoin transaction/],
  ["a padded length", VALID.replace(/^(010000000001)01/, "$1fd0100"), /not a Bitcoin/],
  ["billions of inputs", "01000000feffffffff", /not a Bitcoin transaction/],
  ["no outputs", paying().toHex(), /no outputs/],
  ["a negative output", VALID.replace("2601000000000000", "ff".repeat(8)), /negative/],
  ["more coins than exist", paying(SUPPLY_MAX_SAT, 1n).toHex(), /21 million/],
])("%s is refused", (_, hex, reason) => {
  expect(readTransaction(hex).error).toMatch(reason);
});

test("no damage makes the reader throw", () => {
  const position = fc.nat(VALID.length / 2 - 1);
  fc.assert(
    fc.property(fc.array(fc.tuple(position, fc.nat(255))), (changes) => {
      const bytes = fromHex(VALID);
      for (const [index, value] of changes) bytes[index] = value;
      expect(() => readTransaction(toHex(bytes))).not.toThrow();
    }),
    { numRuns: 1_000 },
  );
});
