// Why a payment did not go through, and who can do what about it.
import type { Hex } from "../../base/bytes.js";
import { asTyped, quoted } from "../../base/text.js";
import { formatMsat, maxMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import type { HalfFailure, PayAbort } from "../../wire/messages/pay-messages.js";
import { channelsOf } from "../channels/channel.js";
import { freeMsat } from "../channels/ledger.js";
import { failureBytes } from "../channels/locks.js";
import { roomMsat } from "../channels/room.js";
import type { Link } from "../links/link.js";
import type { State } from "../state.js";
import type { Offer, Payment } from "./payment.js";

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
      return "The payer has too little in its channels.";
    case "no-meeting-point":
      return "This node has no meeting point. Make one with makemeetingpoint.";
    default:
      return "The payer found no route.";
  }
}

export type RouteFailure = HalfFailure | "payer-half";

export function explainNoRoute(
  failure: RouteFailure,
  { amountMsat, meetingPoints }: Offer,
): string {
  const amount = formatMsat(amountMsat);
  const names = meetingPoints.map(({ name }) => quoted(name)).join(" or ");
  switch (failure) {
    case "cannot-receive":
      return (
        `The payee cannot receive ${amount} on any link. One of its peers must deposit toward ` +
        `it, or it must raise its trust in one.`
      );
    case "no-route":
      return (
        `The payee found no way for ${amount} from its meeting point ${names}. It can ask for ` +
        `less, or use another meeting point.`
      );
    case "payer-half":
      return (
        `There is no route for ${amount} from here to the meeting point ${names}. Each link on ` +
        `the way must be connected, and hold that much toward the payee. Ask for a smaller ` +
        `request, or link to the payee and deposit.`
      );
  }
}

export function explainLockFailure(failure: Hex): string {
  return failure === failureBytes("refused")
    ? "The payee did not take the money. Pay again, or ask for a new request."
    : ROUTE_BROKE;
}

export function explainPending(state: State, { link }: Payment): string {
  const isUp = state.linkStatuses.get(link!)?.connectionId;
  const where = isUp ? `A node beyond link ${quoted(link!)}` : `The peer on link ${quoted(link!)}`;
  return (
    `${where} has not answered, so the amount stays locked, and may still be paid. Do not pay ` +
    `again: you will be told how it ends. To take it back: withdraw ${asTyped(link!)} --force`
  );
}

/** Absent if some channel can send the amount. */
export function whyCannotSend(
  state: State,
  amountMsat: Msat,
  onlyLink?: string,
): string | undefined {
  const links = onlyLink === undefined ? state.links.all() : [state.links.require(onlyLink)];
  const roomOn = (link: Link): Msat =>
    channelsOf(state, link)
      .map((each) => roomMsat(state, each, "ours"))
      .reduce(maxMsat, ZERO_MSAT);
  if (links.some((link) => roomOn(link) >= amountMsat)) return undefined;

  const amount = formatMsat(amountMsat);
  const funded = links.find((link) =>
    channelsOf(state, link).some(
      (each) => !each.withdrawal && freeMsat(each.ledger, "ours") >= amountMsat,
    ),
  );
  if (funded) return explainBlocked(state, funded, amount);

  const wallet = "Payments are made from channels, not from the wallet.";
  const [best] = links.sort((a, b) => Number(roomOn(b) - roomOn(a)));
  if (!best) return `This node has no link. ${wallet} Use makelink, and then deposit.`;
  return (
    `Cannot pay ${amount}: link ${quoted(best.name)} can send only ${formatMsat(roomOn(best))}. ` +
    `${wallet} Move more into one: deposit ${asTyped(best.name)} SATOSHI`
  );
}

function explainBlocked(state: State, link: Link, amount: string): string {
  const { connectionId, peerTrustMsat } = state.linkStatuses.require(link.name);
  const start = `Link ${quoted(link.name)} holds ${amount}, but`;
  if (!connectionId) return `${start} its peer is away. Pay again when the link is connected.`;
  if (peerTrustMsat !== undefined) {
    return `${start} its peer lets you owe at most ${formatMsat(peerTrustMsat)}. The peer can raise that with trust.`;
  }
  return `${start} its channel is busy or not open. See list, and pay again.`;
}
