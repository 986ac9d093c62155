import assert from "node:assert/strict";
import type { Transaction } from "bitcoinjs-lib";
import { concatBytes, fromHex, toHex } from "../../../base/bytes.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import type { Output } from "../../../bitcoin/transaction.js";
import type { BlockRecord } from "./records.js";

const BLOCK_VERSION = 0x20000000;
const REGTEST_BITS = 0x207fffff;
const MEDIAN_TIME_BLOCKS = 11;
const HEADER_TIME_OFFSET = 68;
const WITNESS_COMMITMENT_START = "6a24aa21a9ed";

/** BIP 113: the clock of time locks, in seconds, as it stands after the block at this height. */
export function medianTime(blocks: readonly BlockRecord[], height: number): number {
  const times = blocks
    .slice(Math.max(0, height + 1 - MEDIAN_TIME_BLOCKS), height + 1)
    .map(({ header }) => Buffer.from(header, "hex").readUInt32LE(HEADER_TIME_OFFSET))
    .sort((a, b) => a - b);
  const median = times[Math.floor(times.length / 2)];
  assert(median !== undefined, "the chain has a first block");
  return median;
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

/** The block that follows these. The coinbase pays the rewards only, so fees go to nobody. */
export function mineBlock(
  blocks: readonly BlockRecord[],
  { transactions = [], rewards = [], nowMs = Date.now() }: Contents = {},
): BlockRecord {
  const { Block, crypto } = bitcoinjs();
  const tip = blocks.at(-1);
  assert(tip, "the chain has a first block");
  const height = tip.height + 1;
  const all = [coinbaseOf(height, rewards, transactions), ...transactions];

  const block = new Block();
  block.version = BLOCK_VERSION;
  block.prevHash = crypto.hash256(fromHex(tip.header));
  block.merkleRoot = Block.calculateMerkleRoot(all);
  block.timestamp = Math.max(Math.floor(nowMs / 1_000), medianTime(blocks, tip.height) + 1);
  block.bits = REGTEST_BITS;
  while (!block.checkProofOfWork()) block.nonce += 1;

  return {
    kind: "block",
    height,
    header: toHex(block.toBuffer(true)),
    transactions: all.map((transaction) => transaction.toHex()),
  };
}
