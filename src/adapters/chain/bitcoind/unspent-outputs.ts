// Looks outputs up in bitcoind's coin set, which needs no `txindex`.
import type { Hex } from "../../../base/bytes.js";
import { outpoint, splitOutpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import type { UnspentOutput } from "../../../node/ports/chain.js";
import type { ChainPosition } from "../../../wire/short-channel-id.js";
import * as methods from "./methods.js";
import { RPC_CODE } from "./rpc-errors.js";
import type { Rpc } from "./rpc.js";

const INCLUDE_MEMPOOL = false;
const WITH_TXIDS = 1;

/** The txids of a block. Empty for a block that is not mined yet, or has been pruned. */
async function txidsAt(rpc: Rpc, height: number): Promise<Hex[]> {
  const hash = await rpc.attempt(methods.getBlockHash, height);
  if (!hash.ok) {
    if (hash.error.code === RPC_CODE.invalidParameter) return [];
    throw await rpc.explain(methods.getBlockHash, hash.error);
  }
  const block = await rpc.attempt(methods.getBlockTxids, hash.value, WITH_TXIDS);
  if (block.ok) return block.value.tx;
  if (block.error.code === RPC_CODE.miscellaneous) return [];
  throw await rpc.explain(methods.getBlockTxids, block.error);
}

async function lookUp(rpc: Rpc, names: readonly Outpoint[]): Promise<Map<Outpoint, UnspentOutput>> {
  const coins = await rpc.callEach(
    methods.getTxOutScript,
    names.map(splitOutpoint).map(({ txid, index }) => [txid, index, INCLUDE_MEMPOOL]),
  );
  const unspent = new Map<Outpoint, UnspentOutput>();
  for (const [position, name] of names.entries()) {
    const coin = coins[position];
    if (!coin) continue;
    const { scriptPubKey, value: amountSat, confirmations } = coin;
    unspent.set(name, { outpoint: name, script: scriptPubKey.hex, amountSat, confirmations });
  }
  return unspent;
}

export async function unspentAt(
  rpc: Rpc,
  positions: readonly ChainPosition[],
): Promise<(UnspentOutput | undefined)[]> {
  // One block at a time, so that the calls that guard money get their turn in between.
  const blocks = new Map<number, Hex[]>();
  for (const { height } of positions) {
    if (!blocks.has(height)) blocks.set(height, await txidsAt(rpc, height));
  }
  const names = positions.map(({ height, transactionIndex, outputIndex }) => {
    const txid = blocks.get(height)![transactionIndex];
    return txid && outpoint(txid, outputIndex);
  });
  const unspent = await lookUp(
    rpc,
    names.flatMap((name) => name ?? []),
  );
  return names.map((name) => (name ? unspent.get(name) : undefined));
}

export async function areUnspent(rpc: Rpc, names: readonly Outpoint[]): Promise<boolean[]> {
  const unspent = await lookUp(rpc, names);
  return names.map((name) => unspent.has(name));
}

export async function isSpentInMempool(rpc: Rpc, name: Outpoint): Promise<boolean> {
  const { txid, index } = splitOutpoint(name);
  const spends = await rpc.call(methods.getTxSpendingPrevout, [{ txid, vout: index }]);
  return spends.some(({ spendingtxid }) => spendingtxid !== undefined);
}
