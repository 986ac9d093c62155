// Reads the transactions of a lab's bitcoind, and fetches each block once.
import * as v from "valibot";
import type { Method, Rpc } from "../../../../adapters/chain/bitcoind/rpc.js";
import type { Hex } from "../../../../base/bytes.js";
import { wavesOf } from "../../../waves.js";
import type { ChainContents } from "../../lab-chain.js";

const BLOCKS_AT_ONCE = 200;

const method = <T>(name: string, result: v.GenericSchema<unknown, T>): Method<T> => ({
  name,
  result,
});
const TIP = method(
  "getblockchaininfo",
  v.object({ blocks: v.number(), bestblockhash: v.string() }),
);
const BLOCK_HASH = method("getblockhash", v.string());
const BLOCK = method(
  "getblock",
  v.object({ hash: v.string(), tx: v.array(v.object({ hex: v.string() })) }),
);
const MEMPOOL = method(
  "getrawmempool",
  v.record(v.string(), v.object({ ancestorcount: v.number() })),
);
const TRANSACTION = method("getrawtransaction", v.string());

export class RegtestReader {
  private blocks: { readonly hash: Hex; readonly transactions: readonly Hex[] }[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly rpc: Rpc,
    private readonly firstHeight: number,
  ) {}

  read(): Promise<ChainContents> {
    const reading = this.turn.then(() => this.readAtOneTip());
    this.turn = reading.catch(() => undefined);
    return reading;
  }

  /** A block that came meanwhile would have taken transactions out of the mempool unseen. */
  private async readAtOneTip(): Promise<ChainContents> {
    for (;;) {
      const tip = await this.rpc.call(TIP);
      const waiting = await this.readBlocks(tip.blocks)
        .then(() => this.readMempool())
        .catch((error: unknown) => ({ error }));
      if ((await this.rpc.call(TIP)).bestblockhash !== tip.bestblockhash) continue;
      if ("error" in waiting) throw waiting.error;
      const mined = this.blocks.flatMap(({ transactions }, position) =>
        transactions.map((hex) => ({ hex, height: this.firstHeight + position })),
      );
      return { height: tip.blocks, transactions: [...mined, ...waiting.map((hex) => ({ hex }))] };
    }
  }

  private async readBlocks(height: number): Promise<void> {
    const { rpc, firstHeight } = this;
    const blocks = (this.blocks = this.blocks.slice(0, Math.max(0, height - firstHeight + 1)));
    const isReplaced = async (): Promise<boolean> =>
      (await rpc.call(BLOCK_HASH, firstHeight + blocks.length - 1)) !== blocks.at(-1)!.hash;
    while (blocks.length > 0 && (await isReplaced())) blocks.pop();
    const next = firstHeight + blocks.length;
    const heights = Array.from({ length: height - next + 1 }, (_, position) => [next + position]);
    for (const wave of wavesOf(heights, BLOCKS_AT_ONCE)) {
      const hashes = await rpc.callEach(BLOCK_HASH, wave);
      const calls = hashes.map((hash) => [hash, 2]);
      for (const { hash, tx } of await rpc.callEach(BLOCK, calls))
        blocks.push({ hash, transactions: tx.map(({ hex }) => hex) });
    }
  }

  /** Parents come before their children. */
  private async readMempool(): Promise<Hex[]> {
    const entries = Object.entries(await this.rpc.call(MEMPOOL, true));
    entries.sort(([a, x], [b, y]) => x.ancestorcount - y.ancestorcount || a.localeCompare(b));
    const calls = entries.map(([txid]) => [txid]);
    return calls.length > 0 ? this.rpc.callEach(TRANSACTION, calls) : [];
  }
}
