// A payee that hosts a meeting point has a half of length zero. It offers that half with the attempt,
// so that the payer need not ask for it, and a neighbour may join it with the lock itself.
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { RouteId } from "../../../bitcoin/ids.js";
import { isWithinTrust } from "../../channels/available-balance.js";
import { htlcsOf, isBeingAdded, totalMsat } from "../../channels/ledger/ledger.js";
import { bestChannel } from "../../channels/link-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step, View } from "../../kernel/step.js";
import { refreshTip } from "../../onchain/chain-sync.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { Channel } from "../../records/channel-records.js";
import type { PayeeCall } from "../../records/memory/payee.js";
import type { Reservation } from "../../records/memory/reservation.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Htlc } from "../../records/schemas/ledger.js";
import type { Attempt, Request } from "../../records/schemas/payment.js";
import { isHosted } from "../../routing/meeting-point/meeting-points.js";
import { NO_SEARCH, putReservation } from "../../routing/meeting-point/reservation.js";
import { termsAhead } from "../../routing/meeting-point/terms.js";

/** Absent where the payer has to ask: it then learns why not, or how large a part can be. */
export function offerReadyHalf(
  step: Step,
  { id, amountMsat }: Attempt,
  request: Request,
  { meetingPoints: [meetingPoint] }: PayeeCall,
): RouteId | undefined {
  const { state } = step;
  if (!meetingPoint || !isHosted(step, meetingPoint) || request.link !== undefined)
    return undefined;
  if (!amikoLinksOf(state).some((link) => bestChannel(state, link, "theirs", amountMsat)))
    return undefined;

  refreshTip(step);
  const secret = step.random(32);
  const routeId = hashOfSecret(secret);
  const half = { half: "payee", routeId, secret, meetingPoint, stage: "ready" } as const;
  putReservation(step, { ...half, ...NO_SEARCH, start: { id, amountMsat } });
  return routeId;
}

/** An HTLC with an onion is judged by that alone. */
function readyHalfNamedBy({ state }: View, { routeId, onion }: Htlc): Reservation | undefined {
  const half = routeId && state.reservations.get(reservationKey({ half: "payee", routeId }));
  if (!half || half.stage !== "ready" || !half.start || onion) return undefined;
  return state.payeeCalls.get(half.start.id)?.readyRouteId === routeId ? half : undefined;
}

/** No search has vetted the HTLC. Without a limit of trust, the channel's balance is the limit. */
function isTrusted(view: View, channel: IouChannel, htlc: Htlc): boolean {
  if (view.state.links.require(channel.link).trustMsat === undefined) return true;
  // A final HTLC may have been taken already, by an onion that it no longer shows. Were it left out
  // for naming a ready half, the peer could owe twice its limit.
  const waiting = htlcsOf(channel.ledger, "theirs").filter(
    (each) =>
      each.id !== htlc.id && readyHalfNamedBy(view, each) && isBeingAdded(channel.ledger, each),
  );
  return isWithinTrust(view.state, channel, totalMsat(waiting));
}

/** The ready half that an IOU lock names, as it would be had a search joined it by that channel. */
export function readyHalfJoinedBy(
  view: View,
  channel: Channel,
  htlc: Htlc,
): Reservation | undefined {
  const half = readyHalfNamedBy(view, htlc);
  if (!half || channel.kind !== "iou" || !isTrusted(view, channel, htlc)) return undefined;
  const { link, id: channelId } = channel;
  return { ...half, stage: "joined", ahead: { link, channelId, ...termsAhead(view, half) } };
}
