import type { ChainSource, TestChainControls } from "../../../node/ports/chain.js";
import type { Wallet } from "../../../node/ports/wallet.js";
import { checkBlocksToMine } from "../blocks.js";
import * as methods from "./methods.js";
import type { Rpc } from "./rpc.js";

/** Few enough for one call to stay within its time limit. */
const BLOCKS_PER_MINING_CALL = 100;

export class RegtestControls implements TestChainControls {
  constructor(
    private readonly rpc: Rpc,
    private readonly source: Pick<ChainSource, "status">,
    private readonly wallet: Pick<Wallet, "newAddress">,
  ) {}

  /** The rewards go to the wallet, which is how a regtest wallet gets its first coins. */
  async mine(blocks: number): Promise<number> {
    checkBlocksToMine(blocks);
    const address = await this.wallet.newAddress();
    for (let left = blocks; left > 0; left -= BLOCKS_PER_MINING_CALL) {
      const count = Math.min(left, BLOCKS_PER_MINING_CALL);
      await this.rpc.call(methods.generateToAddress, count, address);
    }
    return (await this.source.status()).height;
  }
}
