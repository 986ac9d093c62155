import { UserError } from "../../../base/errors.js";
import { printable, quoted } from "../../../base/text.js";
import type { BitcoindSettings } from "../../../node/settings.js";

/** From Bitcoin Core's `rpc/protocol.h`. */
export const RPC_CODE = {
  miscellaneous: -1,
  notFound: -5,
  invalidParameter: -8,
  walletLocked: -13,
  walletNotFound: -18,
  walletNotSpecified: -19,
  missingInputs: -25,
  rejected: -26,
  alreadyInChain: -27,
  warmingUp: -28,
  walletAlreadyLoaded: -35,
  methodNotFound: -32601,
} as const;

const REASON_LENGTH_MAX = 300;

/** bitcoind's refusal of one call. */
export interface Refusal {
  readonly code: number;
  /** bitcoind's own words, safe to show. */
  readonly reason: string;
}

export function shownReason(reason: string): string {
  return printable(reason.slice(0, REASON_LENGTH_MAX));
}

export function refusalOf(error: Error & { code?: unknown }): Refusal {
  return { code: Number(error.code), reason: shownReason(String(error.message)) };
}

interface RefusedCall extends Refusal {
  readonly method: string;
  readonly isForWallet: boolean;
  /** The wallets that are loaded, where the refusal is about which one to use. */
  readonly wallets: readonly string[];
}

export function explainRefusal(call: RefusedCall, { url, wallet }: BitcoindSettings): UserError {
  return new UserError(`bitcoind at ${url} ${whatIsWrong(call, wallet)}`);
}

function whatIsWrong(call: RefusedCall, wallet: string | undefined): string {
  const loaded = call.wallets.map(quoted).join(", ");
  if (call.code === RPC_CODE.warmingUp) {
    return `is still starting (${call.reason}). Try again in a moment.`;
  }
  if (call.code === RPC_CODE.walletNotFound && wallet === undefined) {
    return (
      "has no wallet loaded. Make one with `bitcoin-cli createwallet amikopay`, " +
      "or load yours with `bitcoin-cli loadwallet NAME`."
    );
  }
  if (call.code === RPC_CODE.walletNotFound && wallet !== undefined) {
    return (
      `has not loaded a wallet named ${quoted(wallet)}${loaded && `, only ${loaded}`}. ` +
      "Load it with `bitcoin-cli loadwallet NAME`, or correct [bitcoind] wallet."
    );
  }
  if (call.code === RPC_CODE.walletNotSpecified) {
    const forDefault = call.wallets.includes("") ? ` For the one without a name: wallet = ""` : "";
    return `has several wallets loaded: ${loaded}. Name one in [bitcoind] wallet.${forDefault}`;
  }
  if (call.code === RPC_CODE.walletLocked) {
    return (
      "has its wallet locked, so nothing was signed. " +
      "Unlock it with `bitcoin-cli -stdinwalletpassphrase walletpassphrase SECONDS`."
    );
  }
  if (call.method === "getblock" && call.reason.includes("pruned")) {
    return (
      "has pruned a block that this node has yet to read. Point [bitcoind] RPCURL at a bitcoind " +
      "that has it, or start this one with -prune=0 -reindex."
    );
  }
  if (call.code === RPC_CODE.methodNotFound && call.isForWallet) {
    return "runs without wallet support. Start it without disablewallet.";
  }
  return `refused the call ${call.method}: ${call.reason} (code ${call.code}). Its debug.log may say more.`;
}
