// Why a payment did not go through, and who can do what about it.
import { asTyped, quoted } from "../../base/text.js";
import { ceilToSat, formatMsat, remainderMsat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import type { PayAbort } from "../../wire/messages/pay-messages.js";
import { channelsOf, type Channel } from "../channels/channel.js";
import { failureBytes, type Cause } from "../channels/failures.js";
import { freeMsat } from "../channels/ledger/ledger.js";
import { reserveMsat } from "../channels/lightning/htlc-limits.js";
import { availableOver, awayLinksWith, fundsMsat, isCrowdedOut } from "../channels/link-balance.js";
import { isSilent } from "../channels/silence.js";
import type { State } from "../kernel/state.js";
import { amikoLinksOf, linksOf, type Link } from "../peers/link.js";
import type { Payment, Quote, Routing } from "./outgoing/payment.js";

export const NO_CHAIN_YET =
  "This node has not reached its bitcoind yet. Nothing was paid. Start it, and try again.";
export const CHANNEL_FULL =
  "Your channel carries as many payments at once as it may. Pay again in a moment.";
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

export function explainFeeOverCap(feeMsat: Msat, capMsat: Msat): string {
  return (
    `The fee is too high: the route that was found costs ${formatMsat(feeMsat)}, ` +
    `and your limit is ${formatMsat(capMsat)}. To accept that, pay again with ` +
    `--max-fee ${ceilToSat(feeMsat)}`
  );
}

export function explainNoRoute({ amountMsat, meetingPoints }: Quote, routing: Routing): string {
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

export function explainPending(state: State, { link }: Payment): string {
  const isUp = state.linkStatuses.get(link!)?.connectionId;
  const where = isUp ? `A node beyond link ${quoted(link!)}` : `The peer on link ${quoted(link!)}`;
  return (
    `${where} has not answered, so the amount stays locked, and may still be paid. Do not pay ` +
    `again: you will be told how it ends. To have it end without the peer: withdraw ${asTyped(link!)} --force`
  );
}

/** Absent if the links that lead to meeting points can send the amount between them. */
export function whyCannotMeet(
  state: State,
  amountMsat: Msat,
  onlyLink?: string,
): string | undefined {
  const shortfall = whyCannotSend(state, amountMsat, amikoLinksOf(state, onlyLink));
  if (!shortfall || whyCannotSend(state, amountMsat, linksOf(state, onlyLink))) return shortfall;
  return "Your funds are on a link to a standard Lightning node, which knows no meeting points. Ask the payee for an invoice (createinvoice), and pay that.";
}

/** Absent if these links can send the amount between them. */
export function whyCannotSend(
  state: State,
  amountMsat: Msat,
  usable: readonly Link[],
): string | undefined {
  const { totalMsat } = availableOver(state, "ours", usable);
  if (totalMsat >= amountMsat) return undefined;

  const missingMsat = remainderMsat(amountMsat, totalMsat);
  if (isCrowdedOut(state, "ours", missingMsat, usable)) return CHANNEL_FULL;
  const amount = formatMsat(amountMsat);
  const [away] = awayLinksWith(state, "ours", missingMsat, usable);
  if (away && isSilent(state, away.name)) {
    return `Paying ${amount} needs link ${quoted(away.name)}, but its peer does not answer. Pay again when list no longer shows that problem.`;
  }
  if (away) {
    return `Paying ${amount} needs link ${quoted(away.name)}, but its peer is away. Pay again when the link is connected.`;
  }

  const funds = (link: Link): Msat => fundsMsat(state, link, "ours");
  const links = usable.toSorted((a, b) => Number(funds(b) - funds(a)));
  const wallet = "Payments are made from channels, not from the wallet.";
  const [best] = links;
  if (!best) return `This node has no link. ${wallet} Use makelink, and then deposit.`;
  if (sumMsat(links.map(funds)) >= amountMsat) return explainBlocked(state, links, amount);
  const [peersLimit] = links.flatMap((link) =>
    channelsOf(state, link).flatMap((each) => explainPeersLimit(each, amountMsat) ?? []),
  );
  if (peersLimit) return `Cannot pay ${amount}: ${peersLimit}`;
  const sender = links.length === 1 ? `link ${quoted(best.name)}` : "your links together";
  return (
    `Cannot pay ${amount}: ${sender} can send only ${formatMsat(totalMsat)}. ${wallet} Move ` +
    `more into one: deposit ${asTyped(best.name)} SATOSHI${best.isByKey ? " --type lightning" : ""}`
  );
}

/** For a Lightning channel in which our side is large enough. */
function explainPeersLimit(channel: Channel, amountMsat: Msat): string | undefined {
  if (channel.kind !== "lightning" || channel.withdrawal) return undefined;
  const { ledger, theirs, isFunder, link } = channel;
  if (freeMsat(ledger, "ours") < amountMsat + reserveMsat(channel, "ours")) return undefined;
  const peer = `the peer on link ${quoted(link)}`;
  if (theirs.inFlightMaxMsat < amountMsat) {
    return `${peer} lets at most ${formatMsat(theirs.inFlightMaxMsat)} be under way in its channel at once. Pay in smaller amounts, or open another channel.`;
  }
  if (isFunder || ledger.htlcs.length > 0) return undefined;
  return `${peer} has funded the channel, and has too little left in it for the fee of another lock. Wait for lower chain fees, or open another channel.`;
}

function explainBlocked(state: State, links: readonly Link[], amount: string): string {
  for (const { name } of links) {
    const { peerTrustMsat } = state.linkStatuses.require(name);
    if (peerTrustMsat === undefined) continue;
    return (
      `Your channels hold enough for ${amount}, but the peer on link ${quoted(name)} lets you owe at most ` +
      `${formatMsat(peerTrustMsat)}. The peer can raise that with trust.`
    );
  }
  return `Your channels hold enough for ${amount}, but are busy or not open. See list, and pay again.`;
}

export function describeAmount({
  amountMsat,
  receipt,
}: Pick<Payment, "amountMsat" | "receipt">): string {
  return formatMsat(amountMsat) + (receipt && ` for ${quoted(receipt)}`);
}
