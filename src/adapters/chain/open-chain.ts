import { lazy } from "../../base/lazy.js";
import { sat } from "../../bitcoin/amount.js";
import type { ChainAndWallet } from "../../node/ports/ports.js";
import type { Signer } from "../../node/ports/signer.js";
import type { ChainSettings } from "../../node/settings.js";
import type { WalletSecret } from "../store/keys/wallet-secret.js";
import { Account } from "../wallet/account.js";
import { DummyWallet } from "../wallet/dummy-wallet.js";
import { dummyChain } from "./dummy/dummy-chain.js";
import { ChainFile } from "./dummy/file/chain-file.js";
import { Guards } from "./dummy/guards.js";
import { SharedChainState } from "./dummy/shared-chain-state.js";

/** Whether the wallet's keys come from the node's key file. */
export function usesKeyFile(settings: ChainSettings): boolean {
  return settings.kind !== "bitcoind" || settings.holdsKeys === true;
}

/** Does no I/O: whatever is wrong with the file or with bitcoind is reported by the methods. */
export function openChain(
  settings: ChainSettings,
  walletSeed: Uint8Array,
  more: Partial<WalletSecret> = {},
  warn: (text: string) => void = () => undefined,
): ChainAndWallet {
  const secret = { createdAt: more.createdAt, addressFile: more.addressFile, seed: walletSeed };
  if (settings.kind === "bitcoind") {
    return onFirstUse(usesKeyFile(settings), async () => {
      const { openBitcoind, openWatchOnly } = await import("./bitcoind/open-bitcoind.js");
      return settings.holdsKeys ? openWatchOnly(settings, secret) : openBitcoind(settings);
    });
  }
  if (settings.kind === "servers") {
    const { chain, wallet } = onFirstUse(true, async () => {
      const { openServers } = await import("./servers/open-servers.js");
      return openServers(settings, { ...secret, isNewKey: more.isNewKey }, warn);
    });
    return {
      chain: { ...chain, source: { ...chain.source, unspentAt: undefined, wholeBlock: undefined } },
      wallet,
    };
  }
  const file = new ChainFile(settings.file);
  const shared = new SharedChainState(file);
  const keys = new Account(walletSeed, "regtest");
  const guards = new Guards(file, () => keys.walletId);
  return {
    chain: dummyChain(file, shared, guards),
    wallet: new DummyWallet(shared, keys, secret),
  };
}

/** Keeps the code and packages for bitcoind and for servers out of a node that uses neither. */
function onFirstUse(hasSigner: boolean, open: () => Promise<ChainAndWallet>): ChainAndWallet {
  const opened = lazy(open);
  return {
    chain: {
      source: {
        status: async () => (await opened()).chain.source.status(),
        scan: async (request) => (await opened()).chain.source.scan(request),
        unspentAt: async (positions) => (await opened()).chain.source.unspentAt!(positions),
        wholeBlock: async (height) => (await opened()).chain.source.wholeBlock!(height),
        areUnspent: async (outpoints) => (await opened()).chain.source.areUnspent(outpoints),
        isSpentInMempool: async (outpoint, script) =>
          (await opened()).chain.source.isSpentInMempool(outpoint, script),
      },
      broadcaster: {
        broadcast: async (transaction) => (await opened()).chain.broadcaster.broadcast(transaction),
        broadcastPackage: async (parent, child) =>
          (await opened()).chain.broadcaster.broadcastPackage(parent, child),
      },
      feeEstimator: {
        feeRate: async (urgency) => (await opened()).chain.feeEstimator.feeRate(urgency),
      },
      testControls: async () => (await opened()).chain.testControls(),
      close: async () => (await opened()).chain.close(),
    },
    wallet: {
      signer: hasSigner ? signerOnFirstUse(async () => (await opened()).wallet.signer!) : undefined,
      balanceSat: async () => (await opened()).wallet.balanceSat(),
      incomingSat: async () => (await (await opened()).wallet.incomingSat?.()) ?? sat(0n),
      entries: async (count, skip) => (await opened()).wallet.entries!(count, skip),
      newAddress: async () => (await opened()).wallet.newAddress(),
      signPayment: async (order) => (await opened()).wallet.signPayment(order),
      addFee: async (order) => (await opened()).wallet.addFee(order),
      paymentsTo: async (...given) => (await opened()).wallet.paymentsTo(...given),
      statusOf: async (transaction) => (await opened()).wallet.statusOf(transaction),
      spentBy: async (transaction) => (await opened()).wallet.spentBy(transaction),
    },
  };
}

function signerOnFirstUse(signer: () => Promise<Signer>): Signer {
  return {
    publicKeys: async () => (await signer()).publicKeys(),
    reviewPsbt: async (...given) => (await signer()).reviewPsbt(...given),
    signPsbt: async (...given) => (await signer()).signPsbt(...given),
    taprootAddress: async () => (await signer()).taprootAddress(),
    signMessage: async (...given) => (await signer()).signMessage(...given),
  };
}
