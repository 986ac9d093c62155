import type { Transaction } from "bitcoinjs-lib";
import { concatBytes, fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import type { Output } from "../../../bitcoin/transaction.js";
import { hashesOf } from "../blocks.js";
import type { BlockList } from "./block-list.js";
import type { BlockRecord, ChainRecord } from "./file/records.js";

const BLOCK_VERSION = 0x20000000;
const REGTEST_BITS = 0x207fffff;
const WITNESS_COMMITMENT_START = "6a24aa21a9ed";

export interface Tip {
  readonly height: number;
  readonly hash: Hex;
}

export function coinbaseOf(
  height: number,
  rewards: readonly Output[],
  others: Transaction[],
): Transaction {
  const { Block, Transaction, script, opcodes } = bitcoinjs();
  const coinbase = new Transaction();
  // BIP 34 wants the height first. The padding gives the script its two bytes at low heights.
  const heightScript = script.compile([script.number.encode(height), opcodes.OP_0]);
  coinbase.addInput(new Uint8Array(32), 0xffffffff, undefined, heightScript);
  coinbase.setWitness(0, [new Uint8Array(32)]);
  for (const reward of rewards) coinbase.addOutput(fromHex(reward.script), reward.amountSat);
  const commitment = Block.calculateMerkleRoot([coinbase, ...others], true);
  coinbase.addOutput(concatBytes(fromHex(WITNESS_COMMITMENT_START), commitment), 0n);
  return coinbase;
}

interface Contents {
  readonly transactions?: Transaction[];
  readonly rewards?: Output[];
  readonly nowMs?: number;
}

const tipOf = (blocks: BlockList): Tip => ({ height: blocks.height, hash: blocks.tipHash });

/** The block that follows these. The coinbase pays the rewards only, so fees go to nobody. */
export function mineBlock(blocks: BlockList, contents: Contents = {}): BlockRecord {
  const now = Math.floor((contents.nowMs ?? Date.now()) / 1_000);
  return blockAfter(tipOf(blocks), Math.max(now, blocks.medianTime(blocks.height) + 1), contents);
}

/**
 * Up to this height (half a megabyte), empty blocks are written in full. The file then stays at
 * version 1, so nodes of any release can share it.
 */
const FULL_BLOCKS_HEIGHT_MAX = 1_000;

export function mineEmptyBlocks(blocks: BlockList, count: number): ChainRecord[] {
  // Start after every time that counts toward the median, so that each new block is later than its
  // median time, as consensus demands.
  const latest = blocks.recentTimes(blocks.height).at(-1)!;
  const time = Math.max(Math.floor(Date.now() / 1_000), latest + 1) + count - 1;
  const height = blocks.height + count;
  const full = emptyBlocksAfter(tipOf(blocks), height, time);
  if (height <= FULL_BLOCKS_HEIGHT_MAX) return full;
  return [{ kind: "empty", height, time, hash: hashesOf(full.at(-1)!.header).hash }];
}

/** The blocks that a record stands for. Stored chains rely on these bytes never changing. */
export function emptyBlocksAfter(tip: Tip, lastHeight: number, lastTime: number): BlockRecord[] {
  const blocks: BlockRecord[] = [];
  while (tip.height < lastHeight) {
    const block = blockAfter(tip, lastTime - (lastHeight - tip.height - 1));
    blocks.push(block);
    tip = { height: block.height, hash: hashesOf(block.header).hash };
  }
  return blocks;
}

function blockAfter(
  tip: Tip,
  time: number,
  { transactions = [], rewards = [] }: Contents = {},
): BlockRecord {
  const { Block } = bitcoinjs();
  const height = tip.height + 1;
  const all = [coinbaseOf(height, rewards, transactions), ...transactions];

  const block = new Block();
  block.version = BLOCK_VERSION;
  block.prevHash = fromHex(tip.hash).toReversed();
  block.merkleRoot = Block.calculateMerkleRoot(all);
  block.timestamp = time;
  block.bits = REGTEST_BITS;
  while (!block.checkProofOfWork()) block.nonce += 1;

  return {
    kind: "block",
    height,
    header: toHex(block.toBuffer(true)),
    transactions: all.map((transaction) => transaction.toHex()),
  };
}
