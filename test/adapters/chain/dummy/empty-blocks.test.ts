import { randomBytes } from "node:crypto";
import { appendFileSync, copyFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { Block, Transaction } from "bitcoinjs-lib";
import { expect, test } from "vitest";
import { hashesOf } from "../../../../src/adapters/chain/blocks.js";
import { ChainState } from "../../../../src/adapters/chain/dummy/chain-state.js";
import { ChainFile } from "../../../../src/adapters/chain/dummy/file/chain-file.js";
import { encodeLines, FILE_KIND } from "../../../../src/adapters/chain/dummy/file/records.js";
import { mineBlock } from "../../../../src/adapters/chain/dummy/miner.js";
import { SharedChainState } from "../../../../src/adapters/chain/dummy/shared-chain-state.js";
import { Account } from "../../../../src/adapters/wallet/account.js";
import { DummyWallet } from "../../../../src/adapters/wallet/dummy-wallet.js";
import {
  blockAt,
  BTC,
  mine,
  newChainFile,
  openDummy,
  pay,
  refusalOf,
  strangersAddress,
} from "../helpers.js";

const append = (file, records) => appendFileSync(file, encodeLines(records, statSync(file).size));

/** As version 1 has it: each empty block in full, on a line of its own. */
function versionOneChain(count) {
  const [file, chainState] = [newChainFile(), new ChainState()];
  const blocks = Array.from({ length: count }, () => {
    const block = mineBlock(chainState.blocks);
    chainState.apply(block);
    return block;
  });
  const first = { kind: FILE_KIND, version: 1, id: "ab".repeat(16), height: 0 };
  writeFileSync(file, encodeLines([first, ...blocks], 0));
  return { file, blocks };
}

/** What so many calls of `mine` leave. The hashes are made up, so the blocks cannot be read. */
function longChain(calls, blocksEach) {
  const { file } = versionOneChain(0);
  const heights = Array.from({ length: calls }, (_, call) => (call + 1) * blocksEach);
  const hash = "cd".repeat(32);
  append(
    file,
    heights.map((height) => ({ kind: "empty", height, time: 1_700_000_000 + height, hash })),
  );
  return file;
}

test("mining takes one short line, however many blocks", async () => {
  const file = newChainFile();
  const { chain } = openDummy(file);
  await chain.source.status();
  const before = statSync(file).size;
  await mine(chain, 2_016);
  expect(statSync(file).size - before).toBeLessThan(150);
});

test("every node makes the same valid blocks of those lines", async () => {
  const file = newChainFile();
  const miner = openDummy(file);
  await mine(miner.chain, 990);
  await mine(miner.chain, 30);
  await mine(miner.chain, 1);
  await pay(miner, strangersAddress(), 1_000n);
  const height = await mine(miner.chain, 140);

  const { chain } = openDummy(file);
  let { hash } = await miner.chain.source.status();
  for (let at = height; at > 0; at -= 1) {
    const block = await blockAt(chain, at);
    expect(block.hash).toBe(hash);
    expect(block).toEqual(await blockAt(miner.chain, at));
    hash = block.previousHash;
  }
  expect(hash).toBe((await blockAt(chain, 0)).hash);

  await new SharedChainState(new ChainFile(file)).use(({ blocks }) => {
    for (let at = 1; at <= height; at += 1) {
      const block = Block.fromHex(blocks.at(at).header);
      block.transactions = blocks.at(at).transactions.map((hex) => Transaction.fromHex(hex));
      block.witnessCommit = block.getWitnessCommit();
      expect([block.checkProofOfWork(), block.checkTxRoots()]).toEqual([true, true]);
      expect(block.timestamp).toBe(blocks.timeAt(at));
      expect(block.timestamp).toBeGreaterThan(blocks.medianTime(at - 1));
    }
  });
});

test("a line that has been stored always stands for the same blocks", async () => {
  const file = newChainFile();
  copyFileSync("test/formats/fixtures/1/nodes/dummy.chain", file);
  const stored = {
    kind: "empty",
    height: 311,
    time: 1798693132,
    hash: "42b3b366bcf877567a464b2aa3a72cfe6e8e443c412b6d5fb9bd3da6ace6fdb5",
  };
  append(file, [stored]);
  expect((await blockAt(openDummy(file).chain, stored.height)).hash).toBe(stored.hash);
});

test("a new chain is version 1 up to height 1,000, so that a released node can share it", async () => {
  const file = newChainFile();
  await mine(openDummy(file).chain, 1_000);
  const [first, ...rest] = readFileSync(file, "utf8").trimEnd().split("\n");
  expect(first).toContain('"version":1');
  expect(rest.filter((line) => line.startsWith('{"kind":"block"'))).toHaveLength(1_000);
});

test("a version-1 chain keeps every block, and is version 2 once `mine` passes height 1,000", async () => {
  const { file, blocks } = versionOneChain(600);
  const running = openDummy(file);
  await pay(running, strangersAddress(), 1_000n);
  const [firstLine, ...rest] = readFileSync(file, "utf8").trimEnd().split("\n");
  expect(firstLine).toContain('"version":1');

  await mine(openDummy(file).chain, 405);
  const lines = readFileSync(file, "utf8").trimEnd().split("\n");
  expect(lines[0]).toContain('"version":2');
  expect(lines.slice(1, -1)).toEqual(rest);
  for (const { chain } of [running, openDummy(file)]) {
    expect(await chain.source.status()).toMatchObject({
      identity: { dummyId: "ab".repeat(16) },
      height: 1_007,
    });
    for (const { height, header, transactions } of blocks) {
      expect(await blockAt(chain, height, transactions)).toEqual({
        ...hashesOf(header),
        transactions,
      });
    }
  }
});

test("a version-1 chain that empty blocks have filled gives a new node its coins", async () => {
  const { file } = versionOneChain(100);
  const chainState = new SharedChainState(new ChainFile(file, { fileBytes: statSync(file).size }));
  const seed = randomBytes(64);
  const wallet = new DummyWallet(chainState, new Account(seed, "regtest"), { seed });
  expect(await wallet.balanceSat()).toBe(10n * BTC);
});

test("damage in a version-1 empty block shows when that block is read", async () => {
  const { file, blocks } = versionOneChain(5);
  const { header } = blocks[2];
  writeFileSync(file, readFileSync(file, "utf8").replace(header, `1${header.slice(1)}`));
  expect(await refusalOf(blockAt(openDummy(file).chain, 3))).toContain("is damaged");
});

test("blocks that do not come to the hash of their line are refused", async () => {
  expect(await refusalOf(blockAt(openDummy(longChain(1, 5)).chain, 2))).toContain("is damaged");
});

test.each([
  ["heights", 5_000, 2_000],
  ["calls", 100_000, 1],
])("when `mine` has had its %s, payments and closes still have room", async (_, calls, each) => {
  const file = longChain(calls, each);
  const node = openDummy(file);
  expect(await refusalOf(mine(node.chain, 1))).toMatch(/Nothing was mined.* start a new chain/);

  expect(await node.wallet.balanceSat()).toBe(10n * BTC);
  await pay(node, strangersAddress(), 1_000n);
  // The longest lock, and then the longest delay.
  await mine(node.chain, 2_016);
  expect(await mine(node.chain, 2_016)).toBe(calls * each + 2 + 4_032);
  expect(await refusalOf(mine(node.chain, 1))).toContain("Nothing was mined");
});

test("`mine` never takes the heights that a short channel id can name", async () => {
  const node = openDummy(longChain(8_000, 2_000));
  await pay(node, strangersAddress(), 1_000n);
  expect(await refusalOf(mine(node.chain, 1))).toContain("Nothing was mined");
});
