// What an Electrum or Esplora server knows, built from a real bitcoind's blocks and mempool.
import { createHash } from "node:crypto";
import { Block, Transaction } from "bitcoinjs-lib";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest();
const shown = (hash) => Buffer.from(hash).reverse().toString("hex");

export function merkleProof(txids, position) {
  const merkle = [];
  let row = txids.map((txid) => Buffer.from(txid, "hex").reverse());
  for (let at = position; row.length > 1; at >>= 1) {
    if (row.length % 2 === 1) row.push(row.at(-1));
    merkle.push(shown(row[at ^ 1]));
    row = Array.from({ length: row.length / 2 }, (_, pair) =>
      sha256(sha256(Buffer.concat([row[2 * pair], row[2 * pair + 1]]))),
    );
  }
  return { pos: position, merkle, root: shown(row[0]) };
}

/** It reads bitcoind whenever it is asked for the tip, and after each broadcast. */
export function chainIndex(bitcoind) {
  const { rpc } = bitcoind;
  const blocks = [];
  /** Every transaction ever seen, and those that touch each script's hash. */
  const known = new Map();
  const byScript = new Map();
  const heights = new Map();
  let mempool = new Set();
  let turn = Promise.resolve();

  function learn(transaction) {
    const txid = transaction.getId();
    known.set(txid, transaction);
    return txid;
  }

  function file(txid) {
    const { ins, outs } = known.get(txid);
    const spent = ins.flatMap(({ hash, index }) => known.get(shown(hash))?.outs[index] ?? []);
    for (const { script } of [...spent, ...outs]) {
      const key = sha256(script).toString("hex");
      byScript.set(key, (byScript.get(key) ?? new Set()).add(txid));
    }
  }

  async function read() {
    const fresh = [];
    let hash = await rpc("getbestblockhash");
    let shared = blocks.findLastIndex((block) => block.hash === hash);
    while (shared < 0 && !/^0+$/.test(hash)) {
      const block = Block.fromHex(await rpc("getblock", hash, 0));
      fresh.unshift({ hash, block, txids: block.transactions.map(learn) });
      hash = shown(block.prevHash);
      shared = blocks.findLastIndex((each) => each.hash === hash);
    }
    const waiting = await rpc("getrawmempool");
    for (const txid of waiting.filter((each) => !known.has(each))) {
      const hex = await rpc("getrawtransaction", txid).catch(() => undefined);
      if (hex) learn(Transaction.fromHex(hex));
    }

    for (const { txids } of blocks.splice(shared + 1))
      txids.forEach((txid) => heights.delete(txid));
    for (const block of fresh) {
      block.txids.forEach((txid) => heights.set(txid, blocks.length));
      block.txids.forEach(file);
      blocks.push(block);
    }
    mempool = new Set(waiting.filter((txid) => known.has(txid)));
    mempool.forEach(file);
  }

  const update = () => (turn = turn.then(read, read));
  const isPresent = (txid) => heights.has(txid) || mempool.has(txid);
  const sending = (...call) => rpc(...call).finally(update);

  return {
    height: () => update().then(() => blocks.length - 1),
    header: (height) => blocks[height] && Buffer.from(blocks[height].block.toBuffer(true)),
    /** By the script's SHA-256. The oldest comes first, and the mempool's have no height. */
    history: (scriptHash) =>
      [...(byScript.get(scriptHash) ?? [])]
        .filter(isPresent)
        .map((txid) => ({ txid, height: heights.get(txid) }))
        .sort((a, b) => (a.height ?? 1e9) - (b.height ?? 1e9)),
    transaction: (txid) => (isPresent(txid) ? known.get(txid).toHex() : undefined),
    proof(txid) {
      const height = heights.get(txid);
      if (height === undefined) throw new Error("Transaction not found or is unconfirmed");
      const { pos, merkle } = merkleProof(blocks[height].txids, blocks[height].txids.indexOf(txid));
      return { block_height: height, pos, merkle };
    },
    coinbaseId: (height) => blocks[height].txids[0],
    broadcast: (hex) => sending("sendrawtransaction", hex),
    broadcastPackage: (hexes) => sending("submitpackage", hexes),
    /** In satoshi per virtual byte. A fresh regtest has no estimate. */
    estimate: (): number | undefined => undefined,
    floor: async () => (await rpc("getmempoolinfo")).mempoolminfee * 100_000,
  };
}
