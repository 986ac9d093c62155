// How much more can be locked, after balances, reservations and trust.
import {
  maxMsat,
  minMsat,
  remainderMsat,
  sumMsat,
  ZERO_MSAT,
  type Msat,
} from "../../bitcoin/amount.js";
import { LOCKS_MAX } from "../../wire/messages/iou-messages.js";
import type { Link } from "../links/link.js";
import { debtAheadMsat, owedMsat, trustCapMsat, trustLeftMsat, trustMsat } from "../links/trust.js";
import {
  incomingLeg,
  NOTHING_RESERVED,
  reservationFor,
  type Hop,
  type Reserved,
} from "../routing/hop.js";
import type { State } from "../state.js";
import { channelsOf, takesNewLocks, type Channel } from "./channel.js";
import { iouChannelsOf, type IouChannel } from "./iou/iou-channel.js";
import { freeMsat, locksOf, otherSide, type Side } from "./ledger.js";
import { carries, lightningRoomMsat, receiverOf } from "./lightning/lightning-room.js";

const raisesDebt = (channel: Channel, sender: Side): boolean =>
  channel.kind === "iou" && channel.isIssuer === (sender === "ours");

function withinTrust(state: State, link: Link, sender: Side, amountMsat: Msat): Msat {
  return minMsat(amountMsat, trustLeftMsat(state, link, otherSide(sender)) ?? amountMsat);
}

function unreservedMsat(state: State, channel: Channel, sender: Side): Msat {
  const reservedMsat = state.reserved.get(channel.id)?.[sender].totalMsat ?? ZERO_MSAT;
  return remainderMsat(freeMsat(channel.ledger, sender), reservedMsat);
}

// A holder that voids a lock which we have earned keeps its claim on us, and could spend that same
// claim without end. So what is disputed, and not covered by trust, counts as spent.
function claimLeftMsat(state: State, link: Link): bigint {
  const spareTrustMsat = remainderMsat(trustMsat(state, link), owedMsat(state, link, "ours"));
  const spentMsat = remainderMsat(link.disputedMsat, spareTrustMsat);
  const issued = iouChannelsOf(state, link).filter((channel) => channel.isIssuer);
  return sumMsat(issued.map((channel) => unreservedMsat(state, channel, "theirs"))) - spentMsat;
}

function withinClaim(state: State, link: Link, sender: Side, amountMsat: Msat): Msat {
  if (sender === "ours" || link.disputedMsat === 0n) return amountMsat;
  return minMsat(amountMsat, maxMsat(claimLeftMsat(state, link) as Msat, ZERO_MSAT));
}

/** For a lock of the peer's that is in the ledger already, and that no reservation has vetted. */
export function isWithinTrust(state: State, channel: IouChannel): boolean {
  const link = state.links.require(channel.link);
  if (!raisesDebt(channel, "theirs"))
    return link.disputedMsat === 0n || claimLeftMsat(state, link) >= 0n;
  return debtAheadMsat(state, link, "ours") <= trustCapMsat(state, link);
}

/** A lock of the peer's keeps its reservation until it is final, and must not count twice. */
function awaitedOn(state: State, { id, ledger }: Channel): Reserved {
  const reserved = state.reserved.get(id) ?? NOTHING_RESERVED;
  if (reserved.theirs.count === 0) return reserved;
  const arrived = new Map<Hop, Msat>();
  for (const lock of locksOf(ledger, "theirs")) {
    const hop = reservationFor(state, id, lock);
    if (hop) arrived.set(hop, incomingLeg(hop)!.amountMsat);
  }
  const totalMsat = remainderMsat(reserved.theirs.totalMsat, sumMsat(arrived.values()));
  return { ...reserved, theirs: { totalMsat, count: reserved.theirs.count - arrived.size } };
}

/** It has as many locks and reservations as it may, so another must wait for some to end. */
function isFull(state: State, channel: Channel, sender: Side): boolean {
  const reservations = state.reserved.get(channel.id)?.[sender].count ?? 0;
  const locksMax = channel.kind === "iou" ? LOCKS_MAX : receiverOf(channel, sender).locksMax;
  return locksOf(channel.ledger, sender).length + reservations >= locksMax;
}

/** Whether it helps to wait: the funds in full channels would make up for what is missing. */
export function isCrowdedOut(
  state: State,
  sender: Side,
  missingMsat: Msat,
  links: readonly Link[],
): boolean {
  const full = links
    .flatMap((link) => channelsOf(state, link))
    .filter((channel) => isFull(state, channel, sender));
  const blockedMsat = sumMsat(full.map((channel) => freeMsat(channel.ledger, sender)));
  return blockedMsat > 0n && blockedMsat >= missingMsat;
}

/** What the sender can lock on the channel now. */
export function roomMsat(state: State, channel: Channel, sender: Side): Msat {
  if ((channel.kind === "iou" && isFull(state, channel, sender)) || !takesNewLocks(state, channel))
    return ZERO_MSAT;

  if (channel.kind === "lightning") {
    return lightningRoomMsat(channel, sender, awaitedOn(state, channel));
  }
  const within = raisesDebt(channel, sender) ? withinTrust : withinClaim;
  const link = state.links.require(channel.link);
  return within(state, link, sender, unreservedMsat(state, channel, sender));
}

export function hasRoomFor(
  state: State,
  channel: Channel,
  sender: Side,
  amountMsat: Msat,
): boolean {
  const isCarried = channel.kind === "iou" || carries(channel, sender, amountMsat);
  return isCarried && roomMsat(state, channel, sender) >= amountMsat;
}

/** The link's channel with the most room. Among those that fit, one that pays off debt is best. */
export function bestChannel(
  state: State,
  link: Link,
  sender: Side,
  amountMsat: Msat,
  isAllowed: (channel: Channel) => boolean = () => true,
): { channel: Channel; roomMsat: Msat } | undefined {
  const fitting = channelsOf(state, link)
    .filter((each) => (each.kind === "iou" || carries(each, sender, amountMsat)) && isAllowed(each))
    .map((channel) => ({ channel, roomMsat: roomMsat(state, channel, sender) }))
    .filter((each) => each.roomMsat >= amountMsat)
    .sort((a, b) => Number(b.roomMsat - a.roomMsat));
  return fitting.find((each) => !raisesDebt(each.channel, sender)) ?? fitting[0];
}

/** What the sender could send over the link in all, given what each channel allows by itself. */
export function linkTotalMsat(
  state: State,
  link: Link,
  sender: Side,
  amountOn: (channel: Channel) => Msat,
): Msat {
  const channels = iouChannelsOf(state, link);
  const total = (raises: boolean): Msat =>
    sumMsat(channels.filter((each) => raisesDebt(each, sender) === raises).map(amountOn));
  return sumMsat([
    ...channelsOf(state, link)
      .filter((each) => each.kind === "lightning")
      .map(amountOn),
    withinClaim(state, link, sender, total(false)),
    withinTrust(state, link, sender, total(true)),
  ]);
}

/** Over these links: the most that can be sent in parts, and in one piece. */
export function roomOver(
  state: State,
  sender: Side,
  links: readonly Link[],
): { totalMsat: Msat; largestMsat: Msat } {
  let largestMsat = ZERO_MSAT;
  const roomOn = (channel: Channel): Msat => {
    const room = roomMsat(state, channel, sender);
    largestMsat = maxMsat(largestMsat, room);
    return room;
  };
  const totals = links.map((link) => linkTotalMsat(state, link, sender, roomOn));
  return { totalMsat: sumMsat(totals), largestMsat };
}

/** What the sender has in the channel, whether or not it can be sent at this moment. */
export function channelFundsMsat(channel: Channel, sender: Side): Msat {
  if (channel.withdrawal) return ZERO_MSAT;
  return channel.kind === "iou"
    ? freeMsat(channel.ledger, sender)
    : lightningRoomMsat(channel, sender, NOTHING_RESERVED);
}

export function fundsMsat(state: State, link: Link, sender: Side): Msat {
  return sumMsat(channelsOf(state, link).map((channel) => channelFundsMsat(channel, sender)));
}

/** The links whose peers are away, if their funds would make up for what is missing. */
export function awayLinksWith(
  state: State,
  sender: Side,
  missingMsat: Msat,
  links: readonly Link[],
): Link[] {
  const away = links.filter(
    (link) =>
      !state.linkStatuses.require(link.name).connectionId && fundsMsat(state, link, sender) > 0n,
  );
  return sumMsat(away.map((link) => fundsMsat(state, link, sender))) >= missingMsat ? away : [];
}

export function linksOf(state: State, onlyLink?: string): Link[] {
  return state.links.all().filter(({ name }) => name === (onlyLink ?? name));
}

/** Those that a search for a meeting point can take. */
export function amikoLinksOf(state: State, onlyLink?: string): Link[] {
  return linksOf(state, onlyLink).filter(({ isStandard }) => !isStandard);
}
