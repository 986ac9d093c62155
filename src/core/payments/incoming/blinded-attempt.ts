// An HTLC has come to the end of a blinded path of ours, which only an offer's invoice has.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { Htlc } from "../../records/schemas/ledger.js";
import { SELF } from "../../records/schemas/tables.js";
import { hasSeen } from "../../routing/onion/seen.js";
import { preimageOfTicket, readTicket } from "../offers/invoice-ticket.js";
import { termsOfOffer } from "../offers/own-offers.js";
import { isInvoicePaid } from "../offers/paid-invoices.js";
import { beginAttempt } from "./attempts.js";
import { isFairTotal, PARTS_TAKEN_MAX } from "./parts.js";

/** The HTLC is as its payer sent it, and leaves time to claim it. */
export interface BlindedPart {
  readonly htlc: Htlc;
  /** What `ownPaymentPaths` was given. It is authentic. */
  readonly pathId: Hex;
  /** The payer's word for the sum of all parts. */
  readonly totalMsat: Msat;
}

/** The attempt that takes the part, which is begun if need be. Undefined refuses it. */
export function attemptOnPath(
  step: Step,
  { htlc, pathId: ticketBytes, totalMsat }: BlindedPart,
): PaymentId | undefined {
  const { invoiceDesk, offers, attempts } = step.state;
  const [desk, ticket] = [invoiceDesk.get(SELF), readTicket(ticketBytes)];
  if (!desk || !ticket) return undefined;
  const { hash } = htlc;
  const { offerId, serial, quantity, payerNote, name } = ticket;
  const preimage = preimageOfTicket(desk, ticketBytes);
  const own = offers.get(offerId);
  const isTaken =
    own !== undefined &&
    own.retiredAtMs === undefined &&
    hashOfSecret(preimage) === hash &&
    step.steadyMs < ticket.untilSteadyMs &&
    !isInvoicePaid(step, serial) &&
    // A payer may have had a hold invoice made with this hash. An app would take that for paid.
    !step.state.requests.get(hash) &&
    !hasSeen(step, "invoiced", hash) &&
    isFairTotal(ticket.amountMsat, totalMsat);
  if (!isTaken) return undefined;

  const live = attempts.all().find((each) => each.serial === serial);
  if (live)
    return live.amountMsat === totalMsat && live.parts.length < PARTS_TAKEN_MAX
      ? live.id
      : undefined;
  return beginAttempt(step, {
    ...{ method: "bolt12", requestId: step.random(16), hash, preimage, serial },
    externalId: own.externalId,
    amountMsat: totalMsat,
    receipt: termsOfOffer(own).description ?? "",
    purchase: { offerId, quantity, payerNote },
    paidName: name,
  });
}
