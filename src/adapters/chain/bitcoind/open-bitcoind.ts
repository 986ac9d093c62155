import type { BitcoindSettings } from "../../../node/settings.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { walletIdOf } from "../../wallet/account.js";
import { BitcoindWallet } from "../../wallet/bitcoind/bitcoind-wallet.js";
import { NodeKeyWallet } from "../../wallet/bitcoind/node-key-wallet.js";
import type { ChainAndWallet } from "../open-chain.js";
import { BitcoindChain } from "./bitcoind-chain.js";
import { Rpc } from "./rpc.js";
import { Transport, type TransportLimits } from "./transport.js";

export function openBitcoind(
  settings: BitcoindSettings,
  limits: Partial<TransportLimits> = {},
): ChainAndWallet {
  const rpc = new Rpc(settings, new Transport(settings.url, limits));
  const chain: BitcoindChain = new BitcoindChain(rpc, settings, () => wallet.newAddress());
  const wallet = new BitcoindWallet(rpc, chain);
  return { chain, wallet };
}

/** With a wallet whose keys the node holds. */
export function openWatchOnly(given: BitcoindSettings, secret: WalletSecret): ChainAndWallet {
  const name = given.wallet ?? `amikopay-${walletIdOf(secret.seed).slice(0, 12)}`;
  const settings = { ...given, wallet: name };
  const rpc = new Rpc(settings, new Transport(settings.url, {}));
  const chain: BitcoindChain = new BitcoindChain(rpc, settings, () => wallet.newAddress());
  const wallet = new NodeKeyWallet(rpc, chain, secret, name);
  return { chain, wallet };
}
