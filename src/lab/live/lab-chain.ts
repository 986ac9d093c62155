import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { openChain } from "../../adapters/chain/open-chain.js";
import type { LabFolder } from "./folder/lab-folder.js";

/** The chain that a lab's nodes share, and nobody else. */
export interface LabChain {
  readonly name: "dummy" | "regtest";
  /** bitcoind's, with its login. */
  readonly rpcUrl?: string;
  /** Gives each a funded wallet. Resolves with the keys of `[bitcoind]` for each. */
  addWallets(folders: readonly string[]): Promise<Record<string, string>[]>;
  /** The rewards go to nobody. */
  mine(blocks: number): Promise<number>;
  height(): Promise<number>;
  close(): Promise<void>;
}

const CHAIN_FILE = "dummy.chain";

export const dummyChainOf = (root: string): string => join(root, CHAIN_FILE);

export function openDummyChain(folder: LabFolder): LabChain {
  const file = dummyChainOf(folder.root);
  folder.reserve("dummy-chain", file);
  const { chain } = openChain({ kind: "dummy", file }, randomBytes(64));
  return {
    name: "dummy",
    addWallets: (folders) =>
      Promise.resolve(folders.map(() => ({ dummyChain: `../${CHAIN_FILE}` }))),
    mine: async (blocks) => (await chain.testControls())!.mine(blocks),
    height: async () => (await chain.source.status()).height,
    close: () => chain.close(),
  };
}
