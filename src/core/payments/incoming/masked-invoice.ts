// An invoice under a key of its own. It names one peer only: two in one invoice would be seen to
// be of the same node.
import { ok, refuse, type Result } from "../../../base/result.js";
import { sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { isLive } from "../../channels/channel.js";
import type { View } from "../../kernel/step.js";
import { isMasked } from "../../peers/masks.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import { waysIn, type WayIn } from "../../routing/onion/route-hints.js";

const fundsOf = (ways: readonly WayIn[]): Msat => sumMsat(ways.map(({ fundsMsat }) => fundsMsat));

/** The ways in by each link, the one that can bring the most first. */
function waysByLink(ways: readonly WayIn[]): WayIn[][] {
  const links = [...new Set(ways.map(({ channel }) => channel.link))];
  return links
    .map((link) => ways.filter(({ channel }) => channel.link === link))
    .sort((a, b) => Number(fundsOf(b) - fundsOf(a)));
}

/**
 * The channels, all of one link, behind which a new invoice hides. Undefined if it is to bear the
 * node's own key: without the setting, only an invoice that needs a masked link hides.
 */
export function waysToHideBehind(
  { state, config }: View,
  amountMsat: Msat,
): Result<WayIn[] | undefined, OrderRefusal> {
  if (!config.isPrivate && !state.links.all().some(({ ownKey }) => ownKey)) return ok(undefined);
  const ways = waysIn(state);
  const canBring = (some: readonly WayIn[]): boolean =>
    some.length > 0 && fundsOf(some) >= amountMsat;
  const unmasked = ways.filter(({ channel }) => !isMasked(state, channel.link));
  if (!config.isPrivate && (canBring(unmasked) || unmasked.length === ways.length))
    return ok(undefined);

  const byLink = waysByLink(ways);
  const [largest] = byLink;
  if (!largest) return refuse({ code: "private-without-channel" });
  const enough = byLink.filter(canBring);
  if (enough.length === 0 && canBring(ways))
    return refuse({ code: "private-needs-one-peer", mostMsat: fundsOf(largest) });
  const connected = enough.find((some) => some.some(({ channel }) => isLive(state, channel.id)));
  return ok(connected ?? enough[0] ?? largest);
}
