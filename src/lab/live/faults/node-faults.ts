// `hold` and `fail`: what one node does with the locks that reach it.
import type { Hex } from "../../../base/bytes.js";
import type { Arrival } from "../../../core/channels/htlcs.js";
import { CLAIM_AHEAD_BLOCKS } from "../../../core/channels/lightning/margins.js";
import type { FailureCode } from "../../../wire/onion/failure-message.js";

/** Far more than can be under way in a lab at once. */
const FAILED_PAYMENTS_KEPT = 1_000;

/** From this height on, a node that cannot settle a lock must fail it, or risk the channel. */
export const isDueAt = ({ htlc }: Arrival, height: number): boolean =>
  htlc.expiryHeight !== undefined && htlc.expiryHeight - height <= CLAIM_AHEAD_BLOCKS;

export class NodeFaults {
  isHolding = false;
  private failing?: { readonly code: FailureCode; readonly times: number };
  private readonly failedPayments = new Map<Hex, FailureCode>();

  get nextFailures(): { readonly code: FailureCode; readonly times: number } | undefined {
    return this.failing;
  }

  failNext(code: FailureCode, times: number): void {
    this.failing = { code, times };
  }

  stopFailing(): void {
    this.failing = undefined;
    this.failedPayments.clear();
  }

  /**
   * The code to fail a lock with, if any. Payments are counted, not locks: a payer tries again at
   * once, in smaller parts, and would otherwise get through. `payment` finds the payer's own id.
   */
  takeFailure(payment: () => Hex | undefined): FailureCode | undefined {
    const { failing, failedPayments } = this;
    if (!failing && failedPayments.size === 0) return undefined;
    const id = payment();
    const earlier = id && failedPayments.get(id);
    if (earlier || !failing) return earlier || undefined;

    const { code, times } = failing;
    this.failing = times > 1 ? { code, times: times - 1 } : undefined;
    if (id) failedPayments.set(id, code);
    const [oldest] = failedPayments.keys();
    if (failedPayments.size > FAILED_PAYMENTS_KEPT) failedPayments.delete(oldest!);
    return code;
  }
}
