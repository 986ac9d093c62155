// Why a payment did not go through, and who can do what about it.
import { asTyped, quoted } from "../../base/text.js";
import { formatMsat, type Msat } from "../../bitcoin/amount.js";
import type { PayAbort } from "../../wire/messages/pay-messages.js";
import { failureBytes } from "../channels/failures.js";
import type { Cause } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import { amikoLinksOf, linksOf } from "../peers/link.js";
import type { Routing } from "../records/memory/payer.js";
import type { Payment } from "../records/schemas/payment.js";
import { explainFeeOverCap, whyCannotSend } from "../routing/shortfall.js";

export const NO_CHAIN_YET =
  "This node has not reached its bitcoind yet. Nothing was paid. Start it, and try again.";
const PAYEE_OVERLOADED = "The payee has more payers than it can serve. Pay again in a moment.";
export const DECLINED = "You declined it.";
export const NO_MEETING_POINT =
  "The payee has no meeting point. It can make one with makemeetingpoint; then pay again.";
export const ROUTE_BROKE = "The route broke before the money could pass. Pay again.";
export const SEARCH_TOO_SLOW = "The search for a route took too long. Pay again.";
export const TAKEN_BACK = "Its lock was taken back by a forced withdrawal.";

export function explainToPayer(reason: PayAbort): string {
  switch (reason) {
    case "unknown":
      return "The payee does not know this request. Check the URL, or ask for a new one.";
    case "paid":
      return "This request has been paid already. To pay again, ask for a new one.";
    case "busy":
      return "Someone else is paying this request right now. Ask the payee whether that worked.";
    case "expired":
      return "This request has expired. Ask the payee for a new one.";
    case "cancelled":
      return "The payee has cancelled this request. Ask for a new one.";
    case "unsure":
      return (
        "The payee has gone back to an older state, and cannot tell whether this request has been " +
        "paid. If it has not, ask for a new one."
      );
    case "overloaded":
      return PAYEE_OVERLOADED;
    case "worn-out":
      return "This request has been opened too many times. Ask the payee for a new one.";
    default:
      return "The payee stopped waiting. Pay again.";
  }
}

export function explainToPayee(reason: PayAbort): string {
  switch (reason) {
    case "declined":
      return "The payer declined it.";
    case "cannot-send":
      return "The payer cannot send that much: its channels are too small, or a peer trusts it too little.";
    case "no-meeting-point":
      return "This node has no meeting point. Make one with makemeetingpoint.";
    case "fee-too-high":
      return "The route costs more than the payer will pay in fees.";
    default:
      return "The payer found no route.";
  }
}

export function explainNoRoute(routing: Routing): string {
  const { amountMsat, meetingPoints } = routing.quote;
  const amount = formatMsat(amountMsat);
  const names = meetingPoints.map(({ name }) => quoted(name)).join(" or ");
  if (routing.refusedFeeMsat !== undefined)
    return explainFeeOverCap(routing.refusedFeeMsat, routing.feeCapMsat);
  switch (routing.failure) {
    case "cannot-receive":
      return (
        `The payee cannot receive ${amount} over its links. One of its peers must deposit toward ` +
        `it, or it must raise its trust in one.`
      );
    case "overloaded":
      return PAYEE_OVERLOADED;
    case "peer-away":
      return (
        `The payee could receive ${amount}, but a peer that it needs is away. Pay again when ` +
        `the payee's links are connected.`
      );
    case "unheard-of":
      return (
        `The payee knows no way to its meeting point ${names}. It can check externalMeetingPoints ` +
        `in its settings, or host one itself with makemeetingpoint.`
      );
    case "no-route":
      return (
        `The payee found no way for ${amount} from its meeting point ${names}, even in parts. ` +
        `It can ask for less, or use another meeting point.`
      );
    case "payer-unheard-of":
      return (
        `There is no route to the meeting point ${names}, and no neighbour has heard of it: a ` +
        `node on the way is away, or no channels lead there. Pay again later, or link to the ` +
        `payee and deposit.`
      );
    case "payer-no-route":
      return (
        `There is no route for ${amount} from here to the meeting point ${names}, even in parts. ` +
        `Each link on the way must be connected, and hold enough toward the payee. Ask for a ` +
        `smaller request, or link to the payee and deposit.`
      );
    case undefined:
      return (
        `Your channels or the payee's are too small: ${amount} would take too many parts. Ask ` +
        `for a smaller request, or deposit more.`
      );
  }
}

export function explainHtlcFailure(cause: Cause): string {
  const heard = typeof cause !== "string" && "heard" in cause ? cause.heard.failure : undefined;
  return heard === failureBytes("refused") || heard === failureBytes("incomplete")
    ? "The payee did not take the money. Pay again, or ask for a new request."
    : ROUTE_BROKE;
}

export function explainPending(state: StateView, { link = "" }: Payment): string {
  const isUp = state.linkStatuses.get(link)?.connectionId;
  const where = isUp ? `A node beyond link ${quoted(link)}` : `The peer on link ${quoted(link)}`;
  return (
    `${where} has not answered, so the amount stays locked, and may still be paid. Do not pay ` +
    `again: you will be told how it ends. To have it end without the peer: withdraw ${asTyped(link)} --force`
  );
}

/** Absent if the links that lead to meeting points can send the amount between them. */
export function whyCannotMeet(
  state: StateView,
  amountMsat: Msat,
  onlyLink?: string,
): string | undefined {
  const shortfall = whyCannotSend(state, amountMsat, amikoLinksOf(state, onlyLink));
  if (!shortfall || whyCannotSend(state, amountMsat, linksOf(state, onlyLink))) return shortfall;
  return "Your funds are on a link to a standard Lightning node, which knows no meeting points. Ask the payee for an invoice (createinvoice), and pay that.";
}

export function describeAmount({
  amountMsat,
  receipt,
}: Pick<Payment, "amountMsat" | "receipt">): string {
  return formatMsat(amountMsat) + (receipt && ` for ${quoted(receipt)}`);
}
