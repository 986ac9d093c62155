import type { BitcoindSettings } from "../../../node/settings.js";
import { BitcoindWallet } from "../../wallet/bitcoind-wallet.js";
import type { ChainAndWallet } from "../open-chain.js";
import { BitcoindChain } from "./bitcoind-chain.js";
import { Rpc } from "./rpc.js";
import { Transport, type TransportLimits } from "./transport.js";

export function openBitcoind(
  settings: BitcoindSettings,
  limits: Partial<TransportLimits> = {},
): ChainAndWallet {
  const rpc = new Rpc(settings, new Transport(settings.url, limits));
  const chain = new BitcoindChain(rpc, settings);
  return { chain, wallet: new BitcoindWallet(rpc, chain) };
}
