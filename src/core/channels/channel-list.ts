// Putting a channel on its link, and taking it off.
import { HOUR_MS } from "../../base/times.js";
import { remainderMsat, type Msat } from "../../bitcoin/amount.js";
import type { Fact } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { channelsOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import type { ChannelSummary } from "../records/schemas/channel-summary.js";
import type { Ledger } from "../records/schemas/ledger.js";
import { isOurDeposit } from "./channel.js";
import { newLedger } from "./ledger/ledger.js";
import { indexChannel, unindexChannel } from "./short-ids.js";

function countDeposits(state: StateView, link: string, isOurs: boolean): number {
  const onLink = (each: { link: string }): boolean => each.link === link;
  return (
    channelsOf(state, state.links.require(link)).filter((each) => isOurDeposit(each) === isOurs)
      .length +
    state.fundings.all().filter((each) => onLink(each) && each.isFunder === isOurs).length +
    (isOurs ? 0 : state.openings.all().filter(onLink).length)
  );
}

export function whyNotDeposit(state: StateView, link: string): OrderRefusal | undefined {
  if (countDeposits(state, link, true) < DEPOSITS_PER_SIDE_MAX) return undefined;
  return { code: "too-many-deposits", link, limit: DEPOSITS_PER_SIDE_MAX };
}

/** Counts a deposit of the peer's against its limits, or says which of them it is over. */
export function admitDeposit(step: Step, link: string): "too-many" | "too-fast" | undefined {
  const { linkStatuses } = step.state;
  const openedAtMs = linkStatuses
    .require(link)
    .openedAtMs.filter((t) => t > step.steadyMs - HOUR_MS);
  if (countDeposits(step.state, link, false) >= DEPOSITS_PER_SIDE_MAX) return "too-many";
  if (openedAtMs.length >= OPENINGS_PER_HOUR_MAX) return "too-fast";
  linkStatuses.update(link, { openedAtMs: [...openedAtMs, step.steadyMs] });
  return undefined;
}

/** The ledger of a new deposit. What is pushed is the other side's from the start. */
export function firstLedger(isOurs: boolean, capacityMsat: Msat, pushMsat: Msat): Ledger {
  const restMsat = remainderMsat(capacityMsat, pushMsat);
  return isOurs ? newLedger(restMsat, pushMsat) : newLedger(pushMsat, restMsat);
}

export function nextChannelIndex(state: StateView, link: string): number {
  return state.links.require(link).nextChannelIndex;
}

export function listChannel(step: Step, channel: Channel): void {
  const { id, link, index } = channel;
  const { links, channels } = step.state;
  channels.put(id, channel);
  indexChannel(step.state, channel);
  links.update(link, {
    channelIds: links.require(link).channelIds.concat(id),
    nextChannelIndex: index + 1,
  });
  step.raise({ kind: "channelAdded", channel });
}

/** Removes a channel that has closed, and keeps its summary for `list`. */
export function retireChannel(step: Step, channel: Channel, summary: ChannelSummary): void {
  const { closedChannels } = step.state.links.require(channel.link);
  step.state.links.update(channel.link, {
    closedChannels: [...closedChannels, summary].slice(-CLOSED_CHANNELS_LISTED_MAX),
  });
  removeChannel(step, channel);
}

export function removeChannel(step: Step, channel: Channel): void {
  const { id, link } = channel;
  const { state } = step;

  const channelIds = state.links.require(link).channelIds.filter((each) => each !== id);
  state.links.update(link, { channelIds });
  state.channels.delete(id);
  unindexChannel(state, channel);

  state.sessions.delete(id);
  state.channelProblems.delete(id);
  state.payoutBroadcasts.delete(id);
  step.stopTimer("payout", id);
  step.raise({ kind: "channelRemoved", channel });
}

/** A link is removed only if its peer knows of none of its channels, so nothing is lost. */
export function dropChannelsOf({ state }: Step, { link }: Fact<"linkRemoved">): void {
  for (const id of link.channelIds) {
    unindexChannel(state, state.channels.require(id));
    state.channels.delete(id);
  }
}

/** Each side may have this many deposits on a link at once. */
export const DEPOSITS_PER_SIDE_MAX = 16;
export const OPENINGS_PER_HOUR_MAX = 60;
export const CLOSED_CHANNELS_LISTED_MAX = 16;
