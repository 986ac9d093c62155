// Why funds in this node's own channels cannot move just now, whether it pays or is paid.
import { plural, quoted } from "../base/text.js";
import { formatMsat, type Msat } from "../bitcoin/amount.js";
import { describeChannel } from "../core/channels/channel.js";
import { FROZEN } from "./old-state.js";
import { depositAnyHint, forceHint } from "./phrases.js";
import type { Sentences } from "./sentences.js";

interface Need {
  readonly amountMsat: Msat;
  readonly isIncoming?: boolean;
}

export function describeNeed({ amountMsat, isIncoming }: Need): string {
  const amount = amountMsat > 0n ? formatMsat(amountMsat) : "anything";
  return `${isIncoming ? "Receiving" : "Paying"} ${amount}`;
}

const needsLink = (need: Need & { link: string }): string =>
  `${describeNeed(need)} needs link ${quoted(need.link)}`;

const needsChannel = (need: Need & { link: string; index: number }): string =>
  `${describeNeed(need)} needs ${describeChannel(need)}`;

const again = ({ isIncoming }: Pick<Need, "isIncoming">): string =>
  isIncoming ? "The payer can try again" : "Pay again";

export const OF_HINDRANCES = {
  "chain-unreachable": (need) =>
    `${needsLink(need)}, but this node cannot reach its bitcoind, and without that a Lightning ` +
    `channel takes no payment. ${again(need)} once bitcoind runs.`,
  "chain-unread": (need) =>
    `${needsLink(need)}, but this node has ${plural(need.blocks, "block")} left to read, and until ` +
    `then a Lightning channel takes no payment. ` +
    (need.isStuck
      ? "It cannot get them from its chain: debug.log says why."
      : `${again(need)} when it has caught up, which getbalance shows.`),
  "link-down": (need) =>
    `${needsLink(need)}, but its peer is away. ${again(need)} when links shows it as up.`,
  "link-silent": (need) =>
    `${needsLink(need)}, but its peer does not answer. ${again(need)} when it does.`,
  "funding-unconfirmed": (need) =>
    `${needsChannel(need)}, but that is not open yet: its funding needs ` +
    `${plural(need.blocks, "block")} more. ${again(need)} after that.`,
  "funding-refused": (need) =>
    `${needsChannel(need)}, but the chain has refused its funding transaction. This node sends ` +
    `that again at each block, and getbalance shows the chain's answer.`,
  "funding-undone": (need) =>
    `${needsChannel(need)}, but a reorganisation of the chain undid its funding. ` +
    `${again(need)} when that is back in a block.`,
  "funding-overdue": (need) =>
    `${needsChannel(need)}, but that was used without a confirmation, and its funding is still ` +
    `in no block. ${again(need)} when it is.`,
  "channel-awaits-peer": (need) =>
    `${needsChannel(need)}, but the peer has not yet said that it is ready. ${again(need)} in a moment.`,
  "channel-disputed": (need) =>
    `${needsChannel(need)}, but that is suspended: the two sides disagree on the debt. Settle ` +
    `that with the peer, or end the channel: ${forceHint(need)}`,
  "channel-closing": (need) =>
    `${needsChannel(need)}, but that is being closed. ` +
    (need.isIncoming
      ? "The peer can open another with deposit."
      : `Open another: ${depositAnyHint(need.link, need.isLightning)}`),
  "channel-awaits-peers-close": (need) => `${needsChannel(need)}, but that is frozen. ${FROZEN}`,
  "channel-full": (need) =>
    `Your channel carries as many payments at once as it may. ${again(need)} in a moment.`,
  "funds-reserved": (need) =>
    `${describeNeed(need)} needs funds that are set aside for other payments under way. ` +
    `${again(need)} in a moment.`,
} satisfies Partial<Sentences>;

interface Unusable {
  readonly reserveMsat?: Msat;
  readonly closingFeeMsat?: Msat;
  readonly lockedMsat?: Msat;
  readonly pausedMsat?: Msat;
}

/** Whole sentences, each after a space: why less can be sent than that side of the channels holds. */
export function describeUnusable(parts: Unusable, whose: string): string {
  const { reserveMsat, closingFeeMsat, lockedMsat, pausedMsat } = parts;
  const held = [
    reserveMsat && `${formatMsat(reserveMsat)} as a reserve`,
    closingFeeMsat && `${formatMsat(closingFeeMsat)} for the fee of a close`,
  ].filter(Boolean);
  return [
    held.length > 0 && ` Of ${whose} side, Lightning holds back ${held.join(", and ")}.`,
    lockedMsat && ` Another ${formatMsat(lockedMsat)} is locked in payments under way.`,
    pausedMsat &&
      ` Another ${formatMsat(pausedMsat)} is in channels that cannot be used now: see links.`,
  ]
    .filter(Boolean)
    .join("");
}
