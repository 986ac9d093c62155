// What a payment to blinded paths does differently: its onions, and its search for lead-ins.
import type { Hex } from "../../../base/bytes.js";
import {
  minMsat,
  msat,
  remainderMsat,
  sumMsat,
  SUPPLY_MAX_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { encodeBlindedPayload } from "../../../wire/blinding/payload.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { availableOver } from "../../channels/link-balance.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step, View } from "../../kernel/step.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { Entrance, OnionOrder, OnionPayment } from "../../records/memory/onion-payment.js";
import type { Route } from "../../records/memory/route.js";
import { seekLeadIn } from "../../routing/blinded/lead-in.js";
import { withLeadIn } from "../../routing/blinded/target.js";
import { halved } from "../../routing/parts.js";
import { deliveredMsat } from "../../routing/onion/route-plan.js";

/** Each search spreads through the network. */
const PATHS_SOUGHT_MAX = 5;
const LINKS_FOR_HALVES_MAX = 3;

/** The layers of the onion from the introduction node on. */
export function blindedLayers(
  { state }: View,
  { path, from, firstPeer }: Entrance,
  route: Route,
  totalMsat: Msat,
): { key: NodeKey; payload: Uint8Array }[] {
  const forPayee = { amountMsat: deliveredMsat(route), expiryHeight: tipHeight(state), totalMsat };
  return path.hops.map(({ blindedKey, encryptedData }, position) => {
    // The introduction node finds its path key inside the onion, so it needs none to open that.
    const isIntroduction = position === 0 && !firstPeer;
    return {
      key: isIntroduction ? from : blindedKey,
      payload: encodeBlindedPayload({
        encryptedData,
        pathKey: isIntroduction ? path.pathKey : undefined,
        ...(position === path.hops.length - 1 && forPayee),
      }),
    };
  });
}

/** Whether a route may yet be found where the graph shows none. */
export function mayFindLeadIn({ state }: View, { target, limits }: OnionOrder): boolean {
  const { totalMsat } = availableOver(state, "ours", amikoLinksOf(state, limits.onlyLink));
  return target.blinded !== undefined && !limits.onlyChannels && totalMsat >= target.amountMsat;
}

/**
 * Asks for ways to the payee's paths: first for all that is missing, and the next time for half of
 * it by each of several links. False if there is nothing left to ask.
 */
export function seekLeadIns(step: Step, sending: OnionPayment): boolean {
  const { target, limits, parts, leadInRounds = 0 } = sending;
  const { blinded } = target;
  if (!blinded || limits.onlyChannels || leadInRounds >= (blinded.mayBeSplit ? 2 : 1)) return false;
  const sentMsat = sumMsat(parts.map(({ route }) => deliveredMsat(route)));
  const missingMsat = remainderMsat(target.amountMsat, sentMsat);
  const links = leadInRounds === 0 ? [limits.onlyLink] : roomiestLinks(step, limits.onlyLink);
  const awaitedLeadIns = blinded.entrances
    .filter(({ firstPeer, isLedIn }) => !firstPeer && !isLedIn)
    .slice(0, PATHS_SOUGHT_MAX)
    .flatMap((to) => {
      const { from: key, path, payInfo } = to;
      const roomMsat = minMsat(
        leadInRounds === 0 ? missingMsat : halved(missingMsat),
        payInfo.maxMsat,
      );
      const feeMsat = payInfo.baseMsat + (roomMsat * BigInt(payInfo.ppm)) / 1_000_000n;
      if (roomMsat === 0n || roomMsat + feeMsat > SUPPLY_MAX_MSAT) return [];
      const amountMsat = msat(roomMsat + feeMsat);
      return links.flatMap((link) => {
        const searchId = seekLeadIn(step, { key, pathKey: path.pathKey, amountMsat }, link);
        return searchId ? { searchId, to, roomMsat } : [];
      });
    });
  const next = step.state.onionPayments.update(sending.id, {
    awaitedLeadIns,
    leadInRounds: leadInRounds + 1,
  });
  return awaitedLeadIns.length > 0 || seekLeadIns(step, next);
}

function roomiestLinks({ state }: View, onlyLink?: string): string[] {
  return amikoLinksOf(state, onlyLink)
    .map((link) => ({ link, roomMsat: availableOver(state, "ours", [link]).largestMsat }))
    .sort((a, b) => Number(b.roomMsat - a.roomMsat))
    .slice(0, LINKS_FOR_HALVES_MAX)
    .map(({ link }) => link.name);
}

/** The payment goes on once all of its searches have ended, so that it can take the best. */
export function payByLeadIn(step: Step, { id, leadIn }: Fact<"leadInEnded">): void {
  const { onionPayments } = step.state;
  const isIt = ({ searchId }: { searchId: Hex }): boolean => searchId === id;
  for (const sending of onionPayments.all()) {
    const ended = sending.awaitedLeadIns?.find(isIt);
    if (!ended) continue;
    const { to, roomMsat } = ended;
    const target = leadIn ? withLeadIn(step, sending.target, to, leadIn, roomMsat) : sending.target;
    const awaitedLeadIns = sending.awaitedLeadIns?.filter((each) => each !== ended);
    onionPayments.update(sending.id, { target, awaitedLeadIns });
    if (awaitedLeadIns?.length === 0) step.startTimer("resend", sending.id, 0);
  }
}
