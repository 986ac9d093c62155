// The preimages that we have revealed as the payee, in a state that is lost. History still has them.
//
// We may have settled an HTLC early. If the peer never got our signature for that, it offers the HTLC
// again as a new one, and to fail it would undo a payment that history has.
import { DAY_MS } from "../../base/times.js";
import { isWithinTrust } from "../channels/available-balance.js";
import { isLive } from "../channels/channel.js";
import { recordAdjustment } from "../channels/history-rows.js";
import { fulfillHtlc, htlcAt } from "../channels/htlcs.js";
import { isBeingRemoved } from "../channels/ledger/ledger.js";
import type { Fact } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { amikoLinksOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import type { LaterRows } from "./findings.js";

/** For a peer that the state lacks altogether. */
const KEPT_AFTER_LOSS_MS = DAY_MS;
const OFFER_WAIT_MS = 300_000;

export function keepRevealedPreimages({ state }: Step, { revealedSince }: LaterRows): void {
  for (const { hash, preimage, amountMsat } of revealedSince)
    state.strayPreimages.put(hash, { hash, preimage, isOurOwn: true, paidMsat: amountMsat });
}

/** One with an onion was never settled early, and may be a second payment of an invoice. */
export function claimRevealedHtlc(step: Step, { ref }: Fact<"htlcArrived">): void {
  const { state } = step;
  const found = state.strayPreimages.size > 0 ? htlcAt(state, "theirs", ref) : undefined;
  const stray = found && state.strayPreimages.get(found.htlc.hash);
  if (!stray?.isOurOwn || found?.channel.kind !== "iou") return;
  const { channel, htlc } = found;
  if (htlc.onion || isBeingRemoved(channel.ledger, htlc)) return;
  // The payment itself was within our trust when we took it, whatever limit the old state has.
  if (htlc.amountMsat === stray.paidMsat)
    state.strayPreimages.update(htlc.hash, { paidMsat: undefined });
  else if (!isWithinTrust(state, channel)) return;
  recordAdjustment(step, channel, "catch-up", htlc.amountMsat);
  fulfillHtlc(step, ref, stray.preimage);
}

/** A peer offers such an HTLC only after the channel has caught up, so each connection gets time. */
export function awaitRevealedHtlcs(step: Step): void {
  if (step.state.strayPreimages.all().some(({ isOurOwn }) => isOurOwn))
    step.startTimer("revealed", "", OFFER_WAIT_MS);
}

/** A peer that is away may have a channel that the state lacks. */
function mayStillBeOffered(state: StateView): boolean {
  const isBehind = (channel: Channel): boolean =>
    channel.isFromBackup === true ||
    (channel.kind === "iou" && !channel.closingStatement && !isLive(state, channel.id));
  return (
    state.recoveringChannels.size > 0 ||
    state.channels.all().some(isBehind) ||
    amikoLinksOf(state).some(({ name }) => !state.linkStatuses.get(name)?.connectionId)
  );
}

export function dropRevealedPreimages({ state, nowMs }: Step): void {
  const lostAtMs = state.memoryGaps.get("state")?.toMs ?? 0;
  if (nowMs < lostAtMs + KEPT_AFTER_LOSS_MS || mayStillBeOffered(state)) return;
  for (const { hash, isOurOwn } of state.strayPreimages.all())
    if (isOurOwn) state.strayPreimages.delete(hash);
}
