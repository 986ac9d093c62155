import type { Chain, ChainSource } from "../../../node/ports/chain.js";
import type { ChainAndWallet } from "../../../node/ports/ports.js";
import type { Wallet } from "../../../node/ports/wallet.js";
import type { BitcoindSettings } from "../../../node/settings.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { walletIdOf } from "../../wallet/account.js";
import { BitcoindWallet } from "../../wallet/bitcoind/bitcoind-wallet.js";
import { NodeKeyWallet } from "../../wallet/bitcoind/node-key-wallet.js";
import { BitcoindBroadcaster } from "./bitcoind-broadcaster.js";
import { BitcoindFeeEstimator } from "./bitcoind-fee-estimator.js";
import { BitcoindSource } from "./bitcoind-source.js";
import { RegtestControls } from "./regtest-controls.js";
import { Rpc } from "./rpc.js";
import { Transport, type TransportLimits } from "./transport.js";

function chainOn(rpc: Rpc, source: ChainSource, wallet: Wallet): Chain {
  const controls = new RegtestControls(rpc, source, wallet);
  return {
    source,
    broadcaster: new BitcoindBroadcaster(rpc, source),
    feeEstimator: new BitcoindFeeEstimator(rpc),
    // Asked each time: bitcoind may have been restarted on another network.
    testControls: async () =>
      (await source.status()).identity.network === "regtest" ? controls : undefined,
    close: () => Promise.resolve(rpc.close()),
  };
}

export function openBitcoind(
  settings: BitcoindSettings,
  limits: Partial<TransportLimits> = {},
): ChainAndWallet {
  const rpc = new Rpc(settings, new Transport(settings.url, limits));
  const source = new BitcoindSource(rpc, settings);
  const wallet = new BitcoindWallet(rpc, source);
  return { chain: chainOn(rpc, source, wallet), wallet };
}

/** With a wallet whose keys the node holds. */
export function openWatchOnly(given: BitcoindSettings, secret: WalletSecret): ChainAndWallet {
  // bitcoind's default wallet, "", is for keys of its own.
  const name = given.wallet || `amikopay-${walletIdOf(secret.seed).slice(0, 12)}`;
  const settings = { ...given, wallet: name };
  const rpc = new Rpc(settings, new Transport(settings.url, {}));
  const source = new BitcoindSource(rpc, settings);
  const wallet = new NodeKeyWallet(rpc, source, secret, name);
  return { chain: chainOn(rpc, source, wallet), wallet };
}
