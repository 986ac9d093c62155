import { expect, test } from "vitest";
import { singleInputTransaction } from "../../src/bitcoin/lightning/layout.js";
import { readBlocks } from "../../src/node/block-reader.js";

test("a funding's descendants are followed as far as a second stage's spend, and no further", async () => {
  const line = [];
  for (let txid = "11".repeat(32); line.length < 50; txid = line.at(-1).getId()) {
    const outputs = [{ script: "51", amountSat: 1_000n }];
    line.push(singleInputTransaction({ txid, index: 0, sequence: 0 }, outputs, 0));
  }
  const transactions = line.map((each) => each.toHex());
  const [block] = await readBlocks(
    { block: async () => ({ transactions }) },
    { fromHeight: 1, toHeight: 1, txids: [line[0].getId()] },
  );
  expect(block.transactions).toEqual(
    transactions.slice(0, 4).map((hex, index) => ({ hex, index })),
  );
});
