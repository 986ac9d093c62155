// The commands that show the wallet's addresses and public keys.
import { UserError } from "../../base/errors.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Descriptor, Signer } from "../../node/ports/signer.js";
import type { Command } from "../command.js";

const ONLY_WATCHES = "It cannot spend, but whoever has it sees all of the wallet's payments.";

export function signerOf({ wallet }: AmikoNode): Signer {
  if (wallet.signer) return wallet.signer;
  throw new UserError(
    "bitcoind holds this wallet's keys, so the node cannot show them or sign with them. Use " +
      "bitcoin-cli, or give the node a wallet of its own with [bitcoind] walletKeys = node.",
  );
}

export const getnewaddress: Command<object, { address: string }> = {
  name: "getnewaddress",
  summary: "Show a new address that pays your wallet",
  group: "wallet",
  help: ["Each call gives an address that has not been given before."],
  examples: ["getnewaddress"],
  parameters: [],
  run: async (node) => ({ address: await node.wallet.newAddress() }),
  present: ({ address }) => ({
    lines: [address],
    hints: ["getbalance shows coins that are sent there once they have confirmed."],
  }),
};

export const getdescriptors: Command<object, { descriptors: readonly Descriptor[] }> = {
  name: "getdescriptors",
  summary: "Show the descriptors that let another program watch your wallet",
  group: "wallet",
  help: [
    "One is for receiving and one for change, in the form that bitcoind's importdescriptors " +
      "takes. The node must hold the wallet's keys.",
  ],
  examples: ["getdescriptors"],
  parameters: [],
  run: async (node) => ({ descriptors: (await signerOf(node).publicKeys()).descriptors }),
  present: ({ descriptors }) => ({
    lines: JSON.stringify(descriptors, null, 2).split("\n"),
    hints: [ONLY_WATCHES],
  }),
};

export const getmasterxpub: Command<object, { xpub: string; path: string; fingerprint: string }> = {
  name: "getmasterxpub",
  summary: "Show your wallet's extended public key",
  group: "wallet",
  help: [
    "It is the key of the BIP 84 account: a zpub on mainnet, and a vpub elsewhere. The node " +
      "must hold the wallet's keys.",
  ],
  examples: ["getmasterxpub"],
  parameters: [],
  async run(node) {
    const { xpub, path, fingerprint } = await signerOf(node).publicKeys();
    return { xpub, path, fingerprint };
  },
  present: ({ xpub, path, fingerprint }) => ({
    lines: [xpub],
    hints: [`Its path is ${path}, from the key with fingerprint ${fingerprint}. ${ONLY_WATCHES}`],
  }),
};
