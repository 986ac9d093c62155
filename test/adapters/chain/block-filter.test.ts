import { expect, test } from "vitest";
import { scanBlocks } from "../../../src/adapters/chain/block-filter.js";
import { singleInputTransaction } from "../../../src/bitcoin/lightning/layout.js";

const OUTPUT = { script: "51", amountSat: 1_000n };

const spendOf = (txid: string, index: number) =>
  singleInputTransaction({ txid, index, sequence: 0 }, [OUTPUT, OUTPUT], 0);

/** Each spends the second output of the one before. */
function lineOf(length: number) {
  const line = [spendOf("11".repeat(32), 0)];
  while (line.length < length) line.push(spendOf(line.at(-1).getId(), 1));
  return line;
}

const watch = (transaction, generations: number) => ({
  outpoint: `${transaction.getId()}:1`,
  script: OUTPUT.script,
  generations,
});

/** For each block, the places of the transactions that are reported. */
async function placesFound(blocks, watched) {
  const found = await scanBlocks(
    { fromHeight: 0, toHeight: blocks.length - 1, watched },
    async (height) => ({
      hash: "",
      previousHash: "",
      transactions: blocks[height].map((each) => each.toHex()),
    }),
  );
  return found.map(({ transactions }) => transactions.map(({ index }) => index));
}

test("an output is followed for its generations and no further, in one block or many", async () => {
  const line = lineOf(6);
  const watched = [watch(line[0], 3)];
  expect(await placesFound([line], watched)).toEqual([[0, 1, 2, 3]]);
  expect(
    await placesFound(
      line.map((each) => [each]),
      watched,
    ),
  ).toEqual([[0], [0], [0], [0], [], []]);
});

test("a funding's change is not followed", async () => {
  const [funding, close] = lineOf(2);
  const change = spendOf(funding.getId(), 0);
  expect(await placesFound([[funding, change, close]], [watch(funding, 3)])).toEqual([[0, 2]]);
});

test("a transaction that lacks the watched output is reported, so that a false funding shows", async () => {
  const [funding] = lineOf(1);
  const watched = { outpoint: `${funding.getId()}:7`, script: "52", generations: 3 };
  expect(await placesFound([[funding]], [watched])).toEqual([[0]]);
});

test("a shorter watch never cuts a longer one short", async () => {
  const line = lineOf(6);
  const watched = [watch(line[0], 3), watch(line[0], 1), watch(line[1], 1)];
  expect(await placesFound([line], watched)).toEqual([[0, 1, 2, 3]]);
});
