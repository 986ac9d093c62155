// The dummy chain's file: as any bytes, with the right checksums, and as a real one that is damaged.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { hashesOf } from "../../../src/adapters/chain/blocks.js";
import { dummyChain } from "../../../src/adapters/chain/dummy/dummy-chain.js";
import { ChainFile } from "../../../src/adapters/chain/dummy/file/chain-file.js";
import { encodeLines } from "../../../src/adapters/chain/dummy/file/records.js";
import { Guards } from "../../../src/adapters/chain/dummy/guards.js";
import { emptyBlocksAfter } from "../../../src/adapters/chain/dummy/miner.js";
import { SharedChainState } from "../../../src/adapters/chain/dummy/shared-chain-state.js";
import { toHex, utf8 } from "../../../src/base/bytes.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { damage } from "../damage.js";
import { isAccepted, laterResultOf } from "../oracle.js";
import { scratchFile } from "../scratch.js";
import type { Target } from "../target.js";

/** To make thousands of empty blocks again is slow by design, and no finding. */
const BLOCKS_READ_MAX = 64;

export const VERSION_1 = readFileSync("test/formats/fixtures/1/nodes/dummy.chain");

/** That chain, after a `mine` of version 2. */
function raised(): Buffer {
  const lines = VERSION_1.toString().trimEnd().split("\n");
  const [first, ...records] = lines.map((line) => JSON.parse(line.replace(/ \w+$/, "")));
  const last = records.findLast(({ kind }) => kind === "block");
  const [height, time] = [last.height + 3, 1_900_000_000];
  const tip = { height: last.height, hash: hashesOf(last.header).hash };
  const { hash } = hashesOf(emptyBlocksAfter(tip, height, time).at(-1).header);
  const all = [{ ...first, version: 2 }, ...records, { kind: "empty", height, time, hash }];
  return Buffer.from(encodeLines(all, 0));
}
export const REAL = raised();

/** Its blocks, if it can be read and added to. They are one chain, and a refusal changes nothing. */
async function blocksIn(bytes: Buffer) {
  const file = scratchFile("dummy.chain", bytes);
  const chainFile = new ChainFile(file);
  const shared = new SharedChainState(chainFile);
  const chain = dummyChain(chainFile, shared, new Guards(chainFile, () => "00"));
  const wholeBlock = (height: number) => shared.use((state) => state.block(height));
  const read = () =>
    laterResultOf(async () => {
      const { height, hash } = await chain.source.status();
      await chain.source.unspentAt([{ height, transactionIndex: 0, outputIndex: 0 }]);
      if (height > BLOCKS_READ_MAX) return [];
      const blocks = [await wholeBlock(0)];
      for (let at = 1; at <= height; at += 1) {
        blocks.push(await wholeBlock(at));
        assert.equal(blocks[at].previousHash, blocks[at - 1].hash);
      }
      assert.equal(blocks[height].hash, hash);
      await (await chain.testControls()).mine(1);
      assert.equal((await wholeBlock(height + 1)).previousHash, hash);
      return blocks;
    });
  const result = await read();
  if (isAccepted(result)) {
    const wholeLines = bytes.subarray(bytes.indexOf("\n") + 1, bytes.lastIndexOf("\n") + 1);
    assert(readFileSync(file).includes(wholeLines), "a whole line was changed");
    return result.value;
  }
  assert(readFileSync(file).equals(bytes), "a file that was refused was changed");
  assert.deepEqual(await read(), result, "a second try gets another answer");
  return undefined;
}
const REAL_BLOCKS = await blocksIn(REAL);

function sealLines(text: string): Buffer {
  let file = Buffer.alloc(0);
  for (const json of text.split("\n", 100)) {
    const checksum = toHex(sha256(utf8(`${file.length} ${json}`))).slice(0, 16);
    file = Buffer.concat([file, utf8(`${json} ${checksum}\n`)]);
  }
  return file;
}

export const target: Target = {
  file: async (input) => (await blocksIn(input))?.length > 1,

  /** Whatever is accepted is the real chain, or what it was at some earlier time. */
  async damagedFile(input) {
    const blocks = await blocksIn(damage(REAL, input));
    if (blocks) assert.deepEqual(blocks, REAL_BLOCKS.slice(0, blocks.length));
    return blocks !== undefined;
  },

  /** The JSON of each line, given the checksums that a search would never find. */
  sealedLines: async (input) => (await blocksIn(sealLines(input.toString()))) !== undefined,
};
