import { Transaction } from "bitcoinjs-lib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scanBlocks } from "../../../../src/adapters/chain/block-filter.js";
import { scanIndexedBlocks } from "../../../../src/lab/sim/world/block-scan.js";

const PER_BLOCK = 4;
const coin = fc.record({ back: fc.nat(5), output: fc.nat(1) });

/** Each spends outputs of earlier ones. */
function transactionsOf(spends) {
  const made = [];
  for (const coins of spends) {
    const transaction = new Transaction();
    for (const { back, output } of coins)
      transaction.addInput(made.at(-1 - back)?.getHash() ?? new Uint8Array(32).fill(1), output);
    for (const value of [1n, BigInt(made.length)]) transaction.addOutput(Uint8Array.of(81), value);
    made.push(transaction);
  }
  return made;
}

test("a scan by the index finds what a scan of every transaction does", async () => {
  const spends = fc.array(fc.array(coin, { minLength: 1, maxLength: 2 }), { minLength: 12 });
  const watches = fc.array(fc.tuple(fc.nat(11), fc.nat(1), fc.nat(3)), { maxLength: 3 });
  let found = 0;
  await fc.assert(
    fc.asyncProperty(spends, watches, async (spends, watches) => {
      const made = transactionsOf(spends);
      const watched = watches.map(([position, output, generations]) => ({
        outpoint: `${made[position].getId()}:${output}`,
        generations,
      }));
      const blockAt = async (height) => ({
        hash: `${height}`,
        transactions: made
          .slice(height * PER_BLOCK)
          .slice(0, PER_BLOCK)
          .map((each) => each.toHex()),
      });
      const request = { fromHeight: 0, toHeight: 2, watched };
      const expected = await scanBlocks(request, blockAt);
      found += expected.flatMap(({ transactions }) => transactions).length;
      expect(await scanIndexedBlocks(request, blockAt)).toEqual(expected);
    }),
  );
  expect(found).toBeGreaterThan(100);
});
