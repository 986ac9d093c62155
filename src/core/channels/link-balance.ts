// How much can be sent over whole links, and which of their channels should carry it.
import { maxMsat, sumMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import type { StateView } from "../kernel/state.js";
import { channelsOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { Side } from "../records/schemas/fields.js";
import type { Link } from "../records/schemas/link.js";
import {
  availableMsat,
  channelFundsMsat,
  isFull,
  raisesDebt,
  withinClaim,
  withinTrust,
} from "./available-balance.js";
import { iouChannelsOf } from "./iou/iou-channel.js";
import { freeMsat } from "./ledger/ledger.js";
import { carries } from "./lightning/htlc-limits.js";

/** Whether it helps to wait: the funds in full channels would make up for what is missing. */
export function isCrowdedOut(
  state: StateView,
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

/** The link's channel with the most room. Among those that fit, one that pays off debt is best. */
export function bestChannel(
  state: StateView,
  link: Link,
  sender: Side,
  amountMsat: Msat,
  isAllowed: (channel: Channel) => boolean = () => true,
): { channel: Channel; availableMsat: Msat } | undefined {
  const fitting = channelsOf(state, link)
    .filter((each) => (each.kind === "iou" || carries(each, sender, amountMsat)) && isAllowed(each))
    .map((channel) => ({ channel, availableMsat: availableMsat(state, channel, sender) }))
    .filter((each) => each.availableMsat >= amountMsat)
    .sort((a, b) => Number(b.availableMsat - a.availableMsat));
  return fitting.find((each) => !raisesDebt(each.channel, sender)) ?? fitting[0];
}

/** What the sender could send over the link in all, given what each channel allows by itself. */
export function linkTotalMsat(
  state: StateView,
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
export function availableOver(
  state: StateView,
  sender: Side,
  links: readonly Link[],
): { totalMsat: Msat; largestMsat: Msat } {
  let largestMsat = ZERO_MSAT;
  const availableOn = (channel: Channel): Msat => {
    const room = availableMsat(state, channel, sender);
    largestMsat = maxMsat(largestMsat, room);
    return room;
  };
  const totals = links.map((link) => linkTotalMsat(state, link, sender, availableOn));
  return { totalMsat: sumMsat(totals), largestMsat };
}

export function fundsMsat(state: StateView, link: Link, sender: Side): Msat {
  return sumMsat(channelsOf(state, link).map((channel) => channelFundsMsat(channel, sender)));
}
