import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { withCoins } from "../../adapters/chain/dummy/chain-state.js";
import { ChainFile } from "../../adapters/chain/dummy/file/chain-file.js";
import { mineBlock } from "../../adapters/chain/dummy/miner.js";
import { SharedChainState } from "../../adapters/chain/dummy/shared-chain-state.js";
import { openChain } from "../../adapters/chain/open-chain.js";
import { sharedDummyChain } from "../../adapters/config/user-folders.js";
import { followLinks } from "../../adapters/store/paths.js";
import { toHex, type Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { scriptOfAddress } from "../../bitcoin/address.js";
import { sat, SAT_PER_BTC } from "../../bitcoin/amount.js";
import { DummyMempool } from "./faults/dummy-mempool.js";
import { reorganiseDummyChain } from "./faults/dummy-reorg.js";
import type { LabFolder } from "./folder/lab-folder.js";

export interface ChainContents {
  readonly height: number;
  /** In order, since the lab's first block. Those without a height wait in the mempool. */
  readonly transactions: readonly { readonly hex: Hex; readonly height?: number }[];
}

/** The chain that a lab's nodes share, and nobody else. */
export interface LabChain {
  readonly name: "dummy" | "regtest";
  /** bitcoind's, with its login. */
  readonly rpcUrl?: string;
  /** For a chain that would mine each transaction at once: where they wait while it is paused. */
  readonly mempool?: DummyMempool;
  /** Gives each a funded wallet. Resolves with the keys of `[bitcoind]` for each. */
  addWallets(folders: readonly string[]): Promise<Record<string, string>[]>;
  /** For a wallet that its first coins do not suffice for. They are confirmed when this resolves. */
  giveCoins(address: string, bitcoin: number): Promise<void>;
  /** The rewards go to nobody. */
  mine(blocks: number): Promise<number>;
  /**
   * Replaces the last blocks with one more. The first of those is empty, so each transaction
   * confirms again, a block later.
   */
  reorganise(depth: number): Promise<void>;
  height(): Promise<number>;
  read(): Promise<ChainContents>;
  close(): Promise<void>;
}

const CHAIN_FILE = "dummy.chain";

export const dummyChainOf = (root: string): string => join(root, CHAIN_FILE);

function holdsSharedChain(root: string): boolean {
  const shared = sharedDummyChain(process.env);
  if (!shared || !existsSync(dirname(shared))) return false;
  return followLinks(dirname(shared)) === followLinks(root);
}

export function openDummyChain(folder: LabFolder): LabChain {
  const file = dummyChainOf(folder.root);
  // The lab would reorganise that chain under nodes that never chose to join it, and then remove it.
  if (holdsSharedChain(folder.root)) {
    throw new UserError(
      `${quoted(folder.root)} is where your other nodes keep their dummy chain. Choose another --folder.`,
    );
  }
  folder.reserve("dummy-chain", file);
  const { chain } = openChain({ kind: "dummy", file }, randomBytes(64));
  const shared = new SharedChainState(new ChainFile(file));
  const mempool = new DummyMempool(shared);
  return {
    name: "dummy",
    mempool,
    addWallets: (folders) =>
      Promise.resolve(folders.map(() => ({ dummyChain: `../${CHAIN_FILE}` }))),
    giveCoins: (address, bitcoin) =>
      shared.use(({ blocks }, append) => {
        const script = valueOrThrow(scriptOfAddress(address, "regtest"));
        const rewards = [{ script, amountSat: sat(BigInt(bitcoin) * SAT_PER_BTC) }];
        // A coinbase counts only if it names a wallet, and each wallet is named once.
        append({ ...mineBlock(blocks, { rewards }), fundedWallet: toHex(randomBytes(16)) });
      }),
    async mine(blocks) {
      const empty = (await mempool.mine()) ? blocks - 1 : blocks;
      if (empty > 0) return (await chain.testControls())!.mine(empty);
      return (await chain.source.status()).height;
    },
    reorganise: (depth) => reorganiseDummyChain(file, depth),
    height: async () => (await chain.source.status()).height,
    read: () =>
      shared.use(({ blocks }) => ({
        height: blocks.height,
        transactions: Array.from({ length: blocks.height }, (_, below) => blocks.heldAt(below + 1))
          .flatMap((block): ChainContents["transactions"] =>
            block ? withCoins(block).map((hex) => ({ hex, height: block.height })) : [],
          )
          .concat(mempool.waiting.map((each) => ({ hex: each.toHex() }))),
      })),
    close: () => chain.close(),
  };
}
