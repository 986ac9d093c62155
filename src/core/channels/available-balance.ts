// How much more can be locked on one channel, after balances, reservations and trust.
import {
  maxMsat,
  minMsat,
  remainderMsat,
  sumMsat,
  ZERO_MSAT,
  type Msat,
} from "../../bitcoin/amount.js";
import { HTLCS_MAX } from "../../wire/messages/iou-messages.js";
import type { StateView } from "../kernel/state.js";
import type { Channel } from "../records/channel-records.js";
import type { Reservation, Reserved } from "../records/memory/reservation.js";
import type { Side } from "../records/schemas/fields.js";
import type { IouChannel } from "../records/schemas/iou-channel.js";
import type { Link } from "../records/schemas/link.js";
import { SELF } from "../records/schemas/tables.js";
import { isClosing, isLive } from "./channel.js";
import { iouChannelsOf } from "./iou/iou-channel.js";
import { debtAheadMsat, owedMsat, trustCapMsat, trustLeftMsat, trustMsat } from "./iou/trust.js";
import { freeMsat, htlcsOf, otherSide } from "./ledger/ledger.js";
import { carries, lightningAvailableMsat, receiverOf } from "./lightning/htlc-limits.js";
import { isFunded } from "./lightning/lightning-channel.js";
import { incomingLeg, NOTHING_RESERVED, reservationFor } from "./reserved.js";
import { isSilent } from "./silence.js";

export const raisesDebt = (channel: Channel, sender: Side): boolean =>
  channel.kind === "iou" && channel.isIssuer === (sender === "ours");

export function withinTrust(state: StateView, link: Link, sender: Side, amountMsat: Msat): Msat {
  return minMsat(amountMsat, trustLeftMsat(state, link, otherSide(sender)) ?? amountMsat);
}

function unreservedMsat(state: StateView, channel: Channel, sender: Side): Msat {
  const reservedMsat = state.reserved.get(channel.id)?.[sender].totalMsat ?? ZERO_MSAT;
  return remainderMsat(freeMsat(channel.ledger, sender), reservedMsat);
}

// A holder that voids an HTLC which we have earned keeps its claim on us, and could spend that same
// claim without end. So what is disputed, and not covered by trust, counts as spent.
function claimLeftMsat(state: StateView, link: Link): bigint {
  const spareTrustMsat = remainderMsat(trustMsat(state, link), owedMsat(state, link, "ours"));
  const spentMsat = remainderMsat(link.disputedMsat, spareTrustMsat);
  const issued = iouChannelsOf(state, link).filter((channel) => channel.isIssuer);
  return sumMsat(issued.map((channel) => unreservedMsat(state, channel, "theirs"))) - spentMsat;
}

export function withinClaim(state: StateView, link: Link, sender: Side, amountMsat: Msat): Msat {
  if (sender === "ours" || link.disputedMsat === 0n) return amountMsat;
  return minMsat(amountMsat, maxMsat(claimLeftMsat(state, link) as Msat, ZERO_MSAT));
}

/**
 * For an HTLC of the peer's that is in the ledger already, and that no reservation has vetted.
 * `waitingMsat` is in other HTLCs on the channel, which will each be judged after it.
 */
export function isWithinTrust(
  state: StateView,
  channel: IouChannel,
  waitingMsat = ZERO_MSAT,
): boolean {
  const link = state.links.require(channel.link);
  if (!raisesDebt(channel, "theirs"))
    return link.disputedMsat === 0n || claimLeftMsat(state, link) + waitingMsat >= 0n;
  return debtAheadMsat(state, link, "ours") - waitingMsat <= trustCapMsat(state, link);
}

/** An HTLC of the peer's keeps its reservation until it is final, and must not count twice. */
function awaitedOn(state: StateView, { id, ledger }: Channel): Reserved {
  const reserved = state.reserved.get(id) ?? NOTHING_RESERVED;
  if (reserved.theirs.count === 0) return reserved;
  const arrived = new Map<Reservation, Msat>();
  for (const htlc of htlcsOf(ledger, "theirs")) {
    const reservation = reservationFor(state, id, htlc);
    const leg = reservation && incomingLeg(reservation);
    if (leg) arrived.set(reservation, leg.amountMsat);
  }
  const totalMsat = remainderMsat(reserved.theirs.totalMsat, sumMsat(arrived.values()));
  return { ...reserved, theirs: { totalMsat, count: reserved.theirs.count - arrived.size } };
}

/** The channel has as many HTLCs and reservations as it may, so another must wait for some to end. */
export function isFull(state: StateView, channel: Channel, sender: Side): boolean {
  const reservations = state.reserved.get(channel.id)?.[sender].count ?? 0;
  const htlcsMax = channel.kind === "iou" ? HTLCS_MAX : receiverOf(channel, sender).htlcsMax;
  return htlcsOf(channel.ledger, sender).length + reservations >= htlcsMax;
}

/** What the sender can lock on the channel now. */
export function availableMsat(state: StateView, channel: Channel, sender: Side): Msat {
  if ((channel.kind === "iou" && isFull(state, channel, sender)) || !takesNewHtlcs(state, channel))
    return ZERO_MSAT;
  if (isSilent(state, channel.link)) return ZERO_MSAT;

  if (channel.kind === "lightning") {
    return lightningAvailableMsat(channel, sender, awaitedOn(state, channel));
  }
  const within = raisesDebt(channel, sender) ? withinTrust : withinClaim;
  const link = state.links.require(channel.link);
  return within(state, link, sender, unreservedMsat(state, channel, sender));
}

export function canCarry(
  state: StateView,
  channel: Channel,
  sender: Side,
  amountMsat: Msat,
): boolean {
  const isCarried = channel.kind === "iou" || carries(channel, sender, amountMsat);
  return isCarried && availableMsat(state, channel, sender) >= amountMsat;
}

/** What the sender has in the channel, whether or not it can be sent at this moment. */
export function channelFundsMsat(channel: Channel, sender: Side): Msat {
  if (isClosing(channel)) return ZERO_MSAT;
  return channel.kind === "iou"
    ? freeMsat(channel.ledger, sender)
    : lightningAvailableMsat(channel, sender, NOTHING_RESERVED);
}

export function takesNewHtlcs(state: StateView, channel: Channel): boolean {
  if (!isLive(state, channel.id) || isClosing(channel)) return false;
  return (
    channel.kind === "iou" || (isFunded(channel) && state.chainView.get(SELF)?.hasCaughtUp === true)
  );
}
