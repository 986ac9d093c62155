// Why a node's own links cannot send an amount.
import { asTyped, quoted } from "../../base/text.js";
import { ceilToSat, formatMsat, remainderMsat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import { isClosing } from "../channels/channel.js";
import { freeMsat } from "../channels/ledger/ledger.js";
import { reserveMsat } from "../channels/lightning/htlc-limits.js";
import { availableOver, awayLinksWith, fundsMsat, isCrowdedOut } from "../channels/link-balance.js";
import { isSilent } from "../channels/silence.js";
import type { StateView } from "../kernel/state.js";
import { channelsOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { Link } from "../records/schemas/link.js";

export const CHANNEL_FULL =
  "Your channel carries as many payments at once as it may. Pay again in a moment.";

export function explainFeeOverCap(feeMsat: Msat, capMsat: Msat): string {
  return (
    `The fee is too high: the route that was found costs ${formatMsat(feeMsat)}, ` +
    `and your limit is ${formatMsat(capMsat)}. To accept that, pay again with ` +
    `--max-fee ${ceilToSat(feeMsat)}`
  );
}

/** Absent if these links can send the amount between them. */
export function whyCannotSend(
  state: StateView,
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
  if (channel.kind !== "lightning" || isClosing(channel)) return undefined;
  const { ledger, theirs, isFunder, link } = channel;
  if (freeMsat(ledger, "ours") < amountMsat + reserveMsat(channel, "ours")) return undefined;
  const peer = `the peer on link ${quoted(link)}`;
  if (theirs.inFlightMaxMsat < amountMsat) {
    return `${peer} lets at most ${formatMsat(theirs.inFlightMaxMsat)} be under way in its channel at once. Pay in smaller amounts, or open another channel.`;
  }
  if (isFunder || ledger.htlcs.length > 0) return undefined;
  return `${peer} has funded the channel, and has too little left in it for the fee of another lock. Wait for lower chain fees, or open another channel.`;
}

function explainBlocked(state: StateView, links: readonly Link[], amount: string): string {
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
