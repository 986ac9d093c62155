import type { Hex } from "../../../base/bytes.js";
import type { KnownTransaction } from "../../chain/servers/checked-server.js";
import type { WalletTransaction, WalletView } from "./wallet-view.js";

const KEPT_MAX = 1_000;

/**
 * What this node has sent, until a block settles it. A server lists a transaction only seconds
 * after it has taken it, and meanwhile the next payment would spend the same coins.
 */
export class SentTransactions {
  private readonly sent = new Map<Hex, { known: KnownTransaction; tipHash: Hex }>();

  add(known: KnownTransaction, tipHash: Hex): void {
    this.sent.delete(known.txid);
    this.sent.set(known.txid, { known, tipHash });
    if (this.sent.size > KEPT_MAX) this.sent.delete(this.sent.keys().next().value!);
  }

  /** Newest first, since a replacement comes after what it replaces. */
  all(): WalletTransaction[] {
    return [...this.sent.values()].reverse().map(({ known }) => ({ ...known, isSentByUs: true }));
  }

  /**
   * Forgets what has been mined or undone. A claim is forgotten at the next block in any case: the
   * wallet cannot see whether the peer has taken its output, and the node sends it again if not.
   * Returns the payments that have missed a block.
   */
  settle(view: WalletView, tipHash: Hex): KnownTransaction[] {
    const late: KnownTransaction[] = [];
    for (const [txid, entry] of this.sent) {
      if (entry.tipHash === tipHash) continue;
      const isWaiting = view.stands(txid) && view.statusOf(entry.known).confirmations === 0;
      if (isWaiting && entry.known.inputs.every((input) => view.isOurs(input))) {
        entry.tipHash = tipHash;
        late.push(entry.known);
      } else this.sent.delete(txid);
    }
    return late;
  }
}
