// Why a node's own links cannot send an amount, or receive it.
import {
  maxMsat,
  minMsat,
  msat,
  remainderMsat,
  sumMsat,
  ZERO_MSAT,
  type Msat,
} from "../../bitcoin/amount.js";
import { channelFundsMsat } from "../channels/available-balance.js";
import { isClosing } from "../channels/channel.js";
import { debtAheadMsat, owedMsat, trustCapMsat } from "../channels/iou/trust.js";
import { freeMsat, htlcsOf, otherSide, totalMsat } from "../channels/ledger/ledger.js";
import { feeBufferMsat, reserveMsat } from "../channels/lightning/htlc-limits.js";
import { isSettled } from "../channels/lightning/phase.js";
import { availableOver, fundsMsat, isCrowdedOut, linkTotalMsat } from "../channels/link-balance.js";
import type { StateView } from "../kernel/state.js";
import { amikoLinksOf, channelsOf, linksOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { Side } from "../records/schemas/fields.js";
import type { Link } from "../records/schemas/link.js";
import type { PaymentFailure } from "../records/schemas/payment-failure.js";
import { hindranceOn } from "./hindrance.js";

/** Some links, and what one side wants to send over them. */
interface Wish {
  readonly sender: Side;
  readonly amountMsat: Msat;
  readonly links: readonly Link[];
}

interface Hindered {
  readonly channel: Channel;
  readonly cause: PaymentFailure;
  readonly fundsMsat: Msat;
}

/** Absent if these links can send the amount between them. */
export function whyCannotSend(
  state: StateView,
  amountMsat: Msat,
  usable: readonly Link[],
): PaymentFailure | undefined {
  const { totalMsat: sendableMsat } = availableOver(state, "ours", usable);
  if (sendableMsat >= amountMsat) return undefined;
  const funds = (link: Link): Msat => fundsMsat(state, link, "ours");
  const links = usable.toSorted((a, b) => Number(funds(b) - funds(a)));
  const [best] = links;
  if (!best) return { code: "no-link" };

  const wish = { sender: "ours", amountMsat, links } as const;
  const cause = whyFundsAreStuck(state, wish, sendableMsat);
  if (cause) return cause;
  const [peersLimit] = channelsOn(state, wish).flatMap((it) => peersLimitOn(it, amountMsat) ?? []);
  const isLightning = best.isByKey || channelsOf(state, best).at(-1)?.kind === "lightning";
  const advice = { link: best.name, isOnly: links.length === 1, isLightning };
  const figures = { amountMsat, sendableMsat, ...whatCannotBeSent(state, wish) };
  return peersLimit ?? { code: "funds-too-low", ...figures, ...advice };
}

/** Absent if these links can receive the amount between them. An amount of 0 stands for any. */
export function whyCannotReceive(
  state: StateView,
  amountMsat: Msat,
  links: readonly Link[],
): PaymentFailure | undefined {
  const { totalMsat: receivableMsat } = availableOver(state, "theirs", links);
  if (receivableMsat > 0n && receivableMsat >= amountMsat) return undefined;
  const wish = { sender: "theirs", amountMsat, links } as const;
  const figures = { amountMsat, receivableMsat, ...whatCannotBeSent(state, wish) };
  return whyFundsAreStuck(state, wish, receivableMsat) ?? { code: "own-room-too-low", ...figures };
}

/** Absent if the links that lead to meeting points can send the amount between them. */
export function whyCannotMeet(
  state: StateView,
  amountMsat: Msat,
  onlyLink?: string,
): PaymentFailure | undefined {
  const shortfall = whyCannotSend(state, amountMsat, amikoLinksOf(state, onlyLink));
  // Where funds on a fit link are only held up, that is the cause.
  const isForLack = shortfall?.code === "funds-too-low" || shortfall?.code === "no-link";
  if (!isForLack) return shortfall;
  const overAll = sumMsat(linksOf(state, onlyLink).map((link) => fundsMsat(state, link, "ours")));
  return overAll >= amountMsat ? { code: "funds-on-standard-link" } : shortfall;
}

const channelsOn = (state: StateView, { links }: Wish): Channel[] =>
  links.flatMap((link) => channelsOf(state, link));

/** Those with funds, the most first. */
function hinderedChannels(state: StateView, wish: Wish): Hindered[] {
  const { sender, amountMsat } = wish;
  return channelsOn(state, wish)
    .filter((channel) => channel.kind === "iou" || !isSettled(channel))
    .flatMap((channel) => {
      const cause = hindranceOn(state, channel, sender, amountMsat);
      const fundsMsat = isClosing(channel)
        ? freeMsat(channel.ledger, sender)
        : channelFundsMsat(channel, sender);
      return cause && fundsMsat > 0n ? [{ channel, cause, fundsMsat }] : [];
    })
    .sort((a, b) => Number(b.fundsMsat - a.fundsMsat));
}

const fundsOf = (hindered: readonly Hindered[]): Msat =>
  sumMsat(hindered.map((each) => each.fundsMsat));

/** Absent if the channels hold too little, even with nothing in the way. */
function whyFundsAreStuck(
  state: StateView,
  wish: Wish,
  availableMsat: Msat,
): PaymentFailure | undefined {
  const { sender, amountMsat, links } = wish;
  const neededMsat = maxMsat(amountMsat, msat(1n));
  const missingMsat = remainderMsat(neededMsat, availableMsat);
  const direction = sender === "theirs" && { isIncoming: true };
  if (isCrowdedOut(state, sender, missingMsat, links))
    return { code: "channel-full", ...direction };

  const hindered = hinderedChannels(state, wish);
  const paused = hindered.filter(({ channel }) => !isClosing(channel));
  if (fundsOf(paused) >= missingMsat) return paused[0]?.cause;
  if (sumMsat(links.map((link) => fundsMsat(state, link, sender))) >= neededMsat)
    return trustLimitIn(state, wish) ?? { code: "funds-reserved", amountMsat, ...direction };
  const closing = hindered.find(({ channel }) => isClosing(channel));
  return fundsOf(hindered) >= missingMsat ? closing?.cause : undefined;
}

/** Absent unless it is trust that keeps the links below the amount. */
function trustLimitIn(state: StateView, wish: Wish): PaymentFailure | undefined {
  const { sender, amountMsat, links } = wish;
  const holder = otherSide(sender);
  const trustedMsat = (link: Link): Msat => {
    const nowMsat = linkTotalMsat(state, link, sender, (each) => channelFundsMsat(each, sender));
    // Reservations use up trust too, but only for a moment.
    const reservedMsat = remainderMsat(
      debtAheadMsat(state, link, holder),
      owedMsat(state, link, holder),
    );
    return minMsat(sumMsat([nowMsat, reservedMsat]), fundsMsat(state, link, sender));
  };
  const totalTrustedMsat = sumMsat(links.map(trustedMsat));
  if (totalTrustedMsat > 0n && totalTrustedMsat >= amountMsat) return undefined;
  const link = links.find((each) => trustedMsat(each) < fundsMsat(state, each, sender));
  if (!link) return undefined;
  const facts = {
    amountMsat,
    link: link.name,
    owedMsat: owedMsat(state, link, holder),
  };
  if (sender === "theirs")
    return {
      code: "own-trust-limit",
      ...facts,
      receivableMsat: totalTrustedMsat,
      limitMsat: trustCapMsat(state, link),
    };
  const limitMsat = state.linkStatuses.require(link.name).peerTrustMsat ?? ZERO_MSAT;
  return { code: "peer-trust-limit", ...facts, limitMsat };
}

/** The parts of the sender's side that do not count toward what it can send now. */
function whatCannotBeSent(
  state: StateView,
  wish: Wish,
): Record<"reserveMsat" | "closingFeeMsat" | "lockedMsat" | "pausedMsat", Msat> {
  const { sender } = wish;
  const channels = channelsOn(state, wish).filter((channel) => !isClosing(channel));
  const held = channels.flatMap((channel) => {
    if (channel.kind === "iou") return [];
    const sideMsat = freeMsat(channel.ledger, sender);
    const reserve = minMsat(sideMsat, reserveMsat(channel, sender));
    const paysFee = channel.isFunder === (sender === "ours");
    const fee = paysFee ? feeBufferMsat(channel, channel.ledger.htlcs.length + 1) : ZERO_MSAT;
    return { reserve, fee: minMsat(fee, remainderMsat(sideMsat, reserve)) };
  });
  const paused = hinderedChannels(state, wish).filter(({ channel }) => !isClosing(channel));
  return {
    reserveMsat: sumMsat(held.map(({ reserve }) => reserve)),
    closingFeeMsat: sumMsat(held.map(({ fee }) => fee)),
    lockedMsat: totalMsat(channels.flatMap(({ ledger }) => htlcsOf(ledger, sender))),
    pausedMsat: fundsOf(paused),
  };
}

/** For a Lightning channel in which our side is large enough. */
function peersLimitOn(channel: Channel, amountMsat: Msat): PaymentFailure | undefined {
  if (channel.kind !== "lightning" || isClosing(channel)) return undefined;
  const { ledger, theirs, isFunder, link } = channel;
  if (freeMsat(ledger, "ours") < amountMsat + reserveMsat(channel, "ours")) return undefined;
  if (theirs.inFlightMaxMsat < amountMsat)
    return { code: "peer-in-flight-limit", amountMsat, link, limitMsat: theirs.inFlightMaxMsat };
  if (isFunder || ledger.htlcs.length > 0) return undefined;
  return { code: "peer-cannot-pay-fee", amountMsat, link };
}
