// An HTLC has come to the end of a blinded path of ours.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { Htlc } from "../../records/schemas/ledger.js";

/** The HTLC is as its payer sent it, and leaves time to claim it. */
export interface BlindedPart {
  readonly htlc: Htlc;
  /** What `ownPaymentPaths` was given. It is authentic. */
  readonly pathId: Hex;
  /** The payer's word for the sum of all parts. */
  readonly totalMsat: Msat;
}

/** The attempt that takes the part, which is begun if need be. Undefined refuses it. */
export const attemptOnPath: (step: Step, part: BlindedPart) => PaymentId | undefined = () =>
  undefined;
