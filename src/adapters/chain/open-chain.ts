import { lazy } from "../../base/lazy.js";
import type { Chain, Wallet } from "../../node/ports/chain.js";
import type { BitcoindSettings, DummyChainSettings } from "../../node/settings.js";
import { DummyKeys } from "../wallet/dummy-keys.js";
import { DummyWallet } from "../wallet/dummy-wallet.js";
import { ChainFile } from "./dummy/chain-file.js";
import { DummyChain } from "./dummy/dummy-chain.js";
import { Guards } from "./dummy/guards.js";
import { SharedLedger } from "./dummy/shared-ledger.js";

export interface ChainAndWallet {
  readonly chain: Chain;
  readonly wallet: Wallet;
}

/** Does no I/O: whatever is wrong with the file or with bitcoind is reported by the methods. */
export function openChain(
  settings: BitcoindSettings | DummyChainSettings,
  walletSeed: Uint8Array,
): ChainAndWallet {
  if (settings.kind === "bitcoind") {
    return onFirstUse(async () => {
      const { openBitcoind } = await import("./bitcoind/open-bitcoind.js");
      return openBitcoind(settings);
    });
  }
  const file = new ChainFile(settings.file);
  const ledger = new SharedLedger(file);
  const keys = new DummyKeys(walletSeed);
  const guards = new Guards(file, () => keys.walletId);
  return { chain: new DummyChain(file, ledger, guards), wallet: new DummyWallet(ledger, keys) };
}

/** Keeps bitcoind's code and packages out of a node that runs on the dummy chain. */
function onFirstUse(open: () => Promise<ChainAndWallet>): ChainAndWallet {
  const opened = lazy(open);
  return {
    chain: {
      status: async () => (await opened()).chain.status(),
      block: async (height) => (await opened()).chain.block(height),
      feeRate: async (urgency) => (await opened()).chain.feeRate(urgency),
      broadcast: async (transaction) => (await opened()).chain.broadcast(transaction),
      broadcastPackage: async (parent, child) =>
        (await opened()).chain.broadcastPackage(parent, child),
      setGuarding: async (name, isGuarding) => (await opened()).chain.setGuarding(name, isGuarding),
      absentGuards: async () => (await opened()).chain.absentGuards(),
      mine: async (blocks) => (await opened()).chain.mine(blocks),
      close: async () => (await opened()).chain.close(),
    },
    wallet: {
      balanceSat: async () => (await opened()).wallet.balanceSat(),
      newAddress: async () => (await opened()).wallet.newAddress(),
      signPayment: async (order) => (await opened()).wallet.signPayment(order),
      addFee: async (order) => (await opened()).wallet.addFee(order),
      paymentsTo: async (address) => (await opened()).wallet.paymentsTo(address),
      statusOf: async (transaction) => (await opened()).wallet.statusOf(transaction),
    },
  };
}
