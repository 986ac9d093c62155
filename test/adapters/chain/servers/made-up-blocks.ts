// A regtest whose blocks hold whatever a test likes, also bare ids.
import { createHash, randomBytes } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { onTestFinished } from "vitest";
import { merkleProof } from "../../../support/servers/chain-index.js";
import { EASIEST_BITS, MAINNET_GENESIS, mined } from "./made-up-chain.js";

export const someId = () => randomBytes(32).toString("hex");
export const someScript = () => `0014${randomBytes(20).toString("hex")}`;

export function paying(script, parent?) {
  const transaction = new Transaction();
  transaction.addInput(parent?.getHash() ?? randomBytes(32), 0);
  transaction.addOutput(Buffer.from(script, "hex"), 1_000n);
  return transaction;
}

export function coinbase() {
  const transaction = paying(someScript());
  Object.assign(transaction.ins[0], { hash: Buffer.alloc(32), index: 0xffff_ffff });
  return transaction;
}

export function madeUpBlocks() {
  const genesis = Buffer.from(MAINNET_GENESIS);
  [1_296_688_602, EASIEST_BITS, 2].forEach((field, at) =>
    genesis.writeUInt32LE(field, 68 + 4 * at),
  );
  const blocks = [{ header: genesis as Buffer, txids: [] }];
  const known = new Map();
  const list = (transaction, height?) => known.set(transaction.getId(), { transaction, height });

  function touches({ ins, outs }, scriptHash) {
    const spent = ins.flatMap(
      ({ hash, index }) =>
        known.get(Buffer.from(hash).reverse().toString("hex"))?.transaction.outs[index] ?? [],
    );
    return [...spent, ...outs].some(
      ({ script }) => createHash("sha256").update(script).digest("hex") === scriptHash,
    );
  }

  const index = {
    height: () => blocks.length - 1,
    header: (height) => blocks[height]?.header,
    history: (scriptHash) =>
      [...known]
        .filter(([, { transaction }]) => touches(transaction, scriptHash))
        .map(([txid, { height }]) => ({ txid, height })),
    transaction: (txid) => known.get(txid)?.transaction.toHex(),
    proof(txid) {
      const { txids } = blocks[known.get(txid).height];
      return merkleProof(txids, txids.indexOf(txid));
    },
    coinbaseId: (height) => blocks[height].txids[0],
    estimate: () => undefined,
    floor: () => 1,
  };

  return {
    /** Without a height, in the mempool. */
    list,
    mine(items) {
      for (const item of items) if (item instanceof Transaction) list(item, blocks.length);
      const txids = items.map((item) => item.getId?.() ?? item);
      const fields = { time: 1_700_000_000 + blocks.length, bits: EASIEST_BITS };
      const merkleRoot = merkleProof(txids, 0).root;
      blocks.push({ header: mined(blocks.at(-1).header, { ...fields, merkleRoot }), txids });
    },
    async servedBy(serve) {
      const server = await serve(index);
      onTestFinished(server.stop);
      return server;
    },
  };
}
