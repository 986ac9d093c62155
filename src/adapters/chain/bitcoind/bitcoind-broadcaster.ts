import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { decodeTransaction } from "../../../bitcoin/transaction.js";
import type { Broadcaster, ChainSource } from "../../../node/ports/chain.js";
import { decodePackage } from "../package.js";
import * as methods from "./methods.js";
import { RPC_CODE, shownReason } from "./rpc-errors.js";
import type { Rpc } from "./rpc.js";

/**
 * Turns off bitcoind's fee limit. A small child that pays for a large parent has a rate that
 * bitcoind would take for a mistake.
 */
const ANY_FEE_RATE = 0;

/** How far back we look for a transaction that neither the wallet nor the coin set knows. */
const SEARCH_DEPTH_BLOCKS = 12;

function refused(what: string, reason: string): UserError {
  return new UserError(
    `bitcoind refused ${what}: ${reason}. It can be sent again once that is resolved.`,
  );
}

export class BitcoindBroadcaster implements Broadcaster {
  constructor(
    private readonly rpc: Rpc,
    private readonly source: Pick<ChainSource, "status">,
  ) {}

  async broadcast(transaction: Hex): Promise<void> {
    const txid = valueOrThrow(decodeTransaction(transaction)).getId();
    // The node stays up while bitcoind is away, and what comes back may be on mainnet.
    await this.source.status();
    const reason = await this.refusalToSend(txid, transaction);
    if (reason !== undefined) throw refused(`transaction ${txid}`, reason);
  }

  async broadcastPackage(parentHex: Hex, childHex: Hex): Promise<void> {
    const [parent, child] = decodePackage(parentHex, childHex);
    await this.source.status();
    const packageReason = await this.refusalToSubmit([parentHex, childHex]);
    if (packageReason === undefined) return;

    // bitcoind also refuses a package of which a part is confirmed, so each part gets its own try.
    if ((await this.refusalToSend(parent.getId(), parentHex)) !== undefined) {
      // The wallet never sees a commitment, but it knows the child. If that is confirmed, so is its
      // parent.
      if (await this.isConfirmed(child.getId())) return;
      throw refused(`transaction ${parent.getId()} with its child`, packageReason);
    }
    const reason = await this.refusalToSend(child.getId(), childHex, ANY_FEE_RATE);
    if (reason !== undefined) throw refused(`transaction ${child.getId()}`, reason);
  }

  /**
   * Sends the transaction. Returns bitcoind's reason for refusing it, or undefined if it is now in
   * the mempool or the chain.
   */
  private async refusalToSend(
    txid: Hex,
    ...parameters: [transaction: Hex, feeRateMax?: number]
  ): Promise<string | undefined> {
    const sent = await this.rpc.attempt(methods.sendRawTransaction, ...parameters);
    if (sent.ok) return this.checkNotPrivate(txid).then(() => undefined);
    if (sent.error.code === RPC_CODE.alreadyInChain) return undefined;

    const { code, reason } = sent.error;
    if (code !== RPC_CODE.missingInputs && code !== RPC_CODE.rejected) {
      throw await this.rpc.explain(methods.sendRawTransaction, sent.error);
    }
    return code === RPC_CODE.missingInputs && (await this.isConfirmed(txid)) ? undefined : reason;
  }

  /**
   * With `privatebroadcast`, bitcoind says yes and keeps the transaction out of its mempool. Its
   * wallet would offer the same coins for the next payment, which would undo this one.
   */
  private async checkNotPrivate(txid: Hex): Promise<void> {
    if ((await this.rpc.attempt(methods.getRawTransaction, txid)).ok) return;
    const queue = await this.rpc.attempt(methods.getPrivateBroadcastInfo);
    if (!queue.ok || !queue.value.transactions.some((each) => each.txid === txid)) return;
    throw new UserError(
      `bitcoind is sending transaction ${txid} privately, so it may confirm, but the node cannot ` +
        "follow it yet. Set privatebroadcast=0 in bitcoin.conf, and restart bitcoind.",
    );
  }

  private async refusalToSubmit(transactions: Hex[]): Promise<string | undefined> {
    const answer = await this.rpc.attempt(methods.submitPackage, transactions, ANY_FEE_RATE);
    if (!answer.ok) return answer.error.reason;
    const { package_msg: message, "tx-results": results } = answer.value;
    // A transaction that a full mempool dropped at once has an error, though the package has none.
    const errors = Object.values(results).flatMap(({ error }) => error ?? []);
    if (message === "success" && errors.length === 0) return undefined;
    return shownReason([message, ...errors].join("; "));
  }

  /** Once all outputs of a confirmed transaction are spent, bitcoind takes it for a double spend. */
  private async isConfirmed(txid: Hex): Promise<boolean> {
    const known = await this.rpc.attempt(methods.getTransaction, txid);
    if (known.ok) return known.value.confirmations > 0;

    const { height } = await this.source.status();
    const depths = Array.from({ length: Math.min(SEARCH_DEPTH_BLOCKS, height) }, (_, each) => each);
    const hashes = await this.rpc.callEach(
      methods.getBlockHash,
      depths.map((depth) => [height - depth]),
    );
    const found = await this.rpc.attemptEach(
      methods.getRawTransaction,
      hashes.map((hash) => [txid, 0, hash]),
    );
    return found.some((answer) => answer.ok);
  }
}
