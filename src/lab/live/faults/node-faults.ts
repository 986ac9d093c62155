// `hold` and `fail`: what one node does with the locks that reach it.
import type { Hex } from "../../../base/bytes.js";
import type { FailureCode } from "../../../wire/onion/failure-message.js";

/** Far more than can be under way in a lab at once. */
const FAILED_PAYMENTS_KEPT = 1_000;

/** Without a code, the lock fails as a held one does. */
interface Failing {
  readonly code?: FailureCode;
}

interface NextFailures {
  readonly code: FailureCode;
  readonly times: number;
}

export class NodeFaults {
  isHolding = false;
  nextFailures?: NextFailures;
  /** By the payer's own id, which is new when an invoice is paid again. */
  private readonly failedPayments = new Map<Hex, Failing>();

  stopFailing(): void {
    this.nextFailures = undefined;
    this.failedPayments.clear();
  }

  /** A payer may try again at once, in smaller parts or by a newer height, and would get through. */
  failRestOf(payment: Hex | undefined, failing: Failing = {}): void {
    const { failedPayments } = this;
    if (payment) failedPayments.set(payment, failing);
    const [oldest] = failedPayments.keys();
    if (failedPayments.size > FAILED_PAYMENTS_KEPT) failedPayments.delete(oldest!);
  }

  /** How a lock that has arrived is to fail, if it is. It counts payments, and not locks. */
  takeFailure(findPayment: () => Hex | undefined): Failing | undefined {
    const { nextFailures, failedPayments } = this;
    if (!nextFailures && failedPayments.size === 0) return undefined;
    const payment = findPayment();
    const earlier = payment === undefined ? undefined : failedPayments.get(payment);
    if (earlier || !nextFailures) return earlier;

    const { code, times } = nextFailures;
    this.nextFailures = times > 1 ? { code, times: times - 1 } : undefined;
    this.failRestOf(payment, { code });
    return { code };
  }
}
