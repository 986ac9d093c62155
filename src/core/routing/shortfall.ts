// Why a node's own links cannot send an amount.
import { remainderMsat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import { isClosing } from "../channels/channel.js";
import { freeMsat } from "../channels/ledger/ledger.js";
import { reserveMsat } from "../channels/lightning/htlc-limits.js";
import { availableOver, awayLinksWith, fundsMsat, isCrowdedOut } from "../channels/link-balance.js";
import { isSilent } from "../channels/silence.js";
import type { StateView } from "../kernel/state.js";
import { amikoLinksOf, channelsOf, linksOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { Link } from "../records/schemas/link.js";
import type { PaymentFailure } from "../records/schemas/payment-failure.js";

/** Absent if these links can send the amount between them. */
export function whyCannotSend(
  state: StateView,
  amountMsat: Msat,
  usable: readonly Link[],
): PaymentFailure | undefined {
  const { totalMsat: sendableMsat } = availableOver(state, "ours", usable);
  if (sendableMsat >= amountMsat) return undefined;

  const missingMsat = remainderMsat(amountMsat, sendableMsat);
  if (isCrowdedOut(state, "ours", missingMsat, usable)) return { code: "channel-full" };
  const [away] = awayLinksWith(state, "ours", missingMsat, usable);
  if (away) {
    const code = isSilent(state, away.name) ? "link-silent" : "link-down";
    return { code, amountMsat, link: away.name };
  }

  const funds = (link: Link): Msat => fundsMsat(state, link, "ours");
  const links = usable.toSorted((a, b) => Number(funds(b) - funds(a)));
  const [best] = links;
  if (!best) return { code: "no-link" };
  if (sumMsat(links.map(funds)) >= amountMsat) return whyBlocked(state, links, amountMsat);
  const [peersLimit] = links.flatMap((link) =>
    channelsOf(state, link).flatMap((each) => peersLimitOn(each, amountMsat) ?? []),
  );
  const advice = { link: best.name, isOnly: links.length === 1, isByKey: best.isByKey };
  return peersLimit ?? { code: "funds-too-low", amountMsat, sendableMsat, ...advice };
}

/** Absent if the links that lead to meeting points can send the amount between them. */
export function whyCannotMeet(
  state: StateView,
  amountMsat: Msat,
  onlyLink?: string,
): PaymentFailure | undefined {
  const shortfall = whyCannotSend(state, amountMsat, amikoLinksOf(state, onlyLink));
  if (!shortfall || whyCannotSend(state, amountMsat, linksOf(state, onlyLink))) return shortfall;
  return { code: "funds-on-standard-link" };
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

function whyBlocked(state: StateView, links: readonly Link[], amountMsat: Msat): PaymentFailure {
  for (const { name: link } of links) {
    const limitMsat = state.linkStatuses.require(link).peerTrustMsat;
    if (limitMsat !== undefined) return { code: "peer-trust-limit", amountMsat, link, limitMsat };
  }
  return { code: "channels-not-ready", amountMsat };
}
