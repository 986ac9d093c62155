import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ChainFile } from "../../adapters/chain/dummy/file/chain-file.js";
import { mineBlock } from "../../adapters/chain/dummy/miner.js";
import { SharedChainState } from "../../adapters/chain/dummy/shared-chain-state.js";
import { openChain } from "../../adapters/chain/open-chain.js";
import { sharedDummyChain } from "../../adapters/config/user-folders.js";
import { followLinks } from "../../adapters/store/paths.js";
import { toHex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { scriptOfAddress } from "../../bitcoin/address.js";
import { sat, SAT_PER_BTC } from "../../bitcoin/amount.js";
import { reorganiseDummyChain } from "./faults/dummy-reorg.js";
import type { LabFolder } from "./folder/lab-folder.js";

/** The chain that a lab's nodes share, and nobody else. */
export interface LabChain {
  readonly name: "dummy" | "regtest";
  /** bitcoind's, with its login. */
  readonly rpcUrl?: string;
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
  return {
    name: "dummy",
    addWallets: (folders) =>
      Promise.resolve(folders.map(() => ({ dummyChain: `../${CHAIN_FILE}` }))),
    giveCoins: (address, bitcoin) =>
      new SharedChainState(new ChainFile(file)).use(({ blocks }, append) => {
        const script = valueOrThrow(scriptOfAddress(address, "regtest"));
        const rewards = [{ script, amountSat: sat(BigInt(bitcoin) * SAT_PER_BTC) }];
        // A coinbase counts only if it names a wallet, and each wallet is named once.
        append({ ...mineBlock(blocks, { rewards }), fundedWallet: toHex(randomBytes(16)) });
      }),
    mine: async (blocks) => (await chain.testControls())!.mine(blocks),
    reorganise: (depth) => reorganiseDummyChain(file, depth),
    height: async () => (await chain.source.status()).height,
    close: () => chain.close(),
  };
}
