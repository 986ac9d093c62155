// After a start from an old backup, the peers' statements bring back HTLCs whose history we have
// lost. An incoming one may have been passed on, so failing it at once could leave us to pay the
// outgoing one alone. It waits until every channel has caught up, and is then matched by its hash.
import type { ChannelId } from "../../bitcoin/ids.js";
import { isForced, isLive } from "../channels/channel.js";
import { recordAdjustment } from "../channels/history-rows.js";
import { failHtlc, fulfillHtlc, noteOnHtlc, relayOf } from "../channels/htlcs.js";
import { htlcsOf, isBeingAdded } from "../channels/ledger/ledger.js";
import { isSpent } from "../channels/lightning/phase.js";
import type { Fact } from "../kernel/facts.js";
import type { Step, View } from "../kernel/step.js";
import { relayIdOf } from "../payments/relay/relay.js";
import type { Channel } from "../records/channel-records.js";
import type { Htlc, HtlcRef } from "../records/schemas/ledger.js";
import { SELF } from "../records/schemas/tables.js";
import { completeRelays, joinRelay } from "./incomplete-relays.js";

/** A peer that runs calls every ten seconds. */
const PEERS_WAIT_MS = 300_000;

/**
 * A backup may hold an incoming HTLC that became final, and was passed on, a moment later. Its own
 * channel shows no sign of that, since we send nothing there when the peer acknowledges.
 */
export function doubtArrivingHtlcs(step: Step, channelId: ChannelId): void {
  const { ledger } = step.state.channels.require(channelId);
  for (const htlc of htlcsOf(ledger, "theirs")) {
    if (!isBeingAdded(ledger, htlc) || htlc.preimage) continue;
    noteOnHtlc(step, "theirs", { channelId, htlcId: htlc.id }, { isRecovered: true });
  }
}

function recoveredHtlcsOf({ ledger }: Channel, stage: "arriving" | "final"): Htlc[] {
  return htlcsOf(ledger, "theirs").filter(
    (htlc) => htlc.isRecovered && isBeingAdded(ledger, htlc) === (stage === "arriving"),
  );
}

/** No peer has had more time to call, or less, because our clock was set. */
export function shiftRecoveryWait({ state, nowMs }: Step, leapMs: number): void {
  const atMs = state.nodeRecord.get(SELF)?.linkRecoveredAtMs;
  if (atMs === undefined || nowMs - leapMs - atMs >= PEERS_WAIT_MS) return;
  state.nodeRecord.update(SELF, { linkRecoveredAtMs: Math.round(atMs + leapMs) });
}

/** Our HTLC may turn out to have passed on an incoming one, which this preimage must then settle. */
export function keepStrayPreimage(
  { state }: Step,
  { htlc, preimage }: Fact<"htlcFulfilled">,
): void {
  const { hash, origin, isRecovered } = htlc;
  if (!origin && isRecovered) state.strayPreimages.put(hash, { hash, preimage });
}

export function matchRecoveredHtlcs(step: Step): void {
  const { state } = step;
  if (state.recoveringChannels.size === 0) return;
  const isUpToDate = (channel: Channel): boolean =>
    (isLive(state, channel.id) && recoveredHtlcsOf(channel, "arriving").length === 0) ||
    (channel.kind === "iou" && channel.closingStatement !== undefined) ||
    isForced(channel) ||
    (channel.kind === "lightning" && isSpent(channel));
  // A node that has lost its links cannot know how many peers are still to call.
  const { linkRecoveredAtMs = -Infinity } = state.nodeRecord.require(SELF);
  if (linkRecoveredAtMs > step.nowMs)
    state.nodeRecord.update(SELF, { linkRecoveredAtMs: step.nowMs });
  const waitMs = Math.min(linkRecoveredAtMs + PEERS_WAIT_MS - step.nowMs, PEERS_WAIT_MS);
  if (waitMs > 0) step.startTimer("recovery", "", waitMs);
  const mayGiveUp = waitMs <= 0 && state.channels.all().every(isUpToDate);

  completeRelays(step, false);
  for (const { id: channelId } of state.recoveringChannels.all()) {
    const channel = state.channels.get(channelId);
    for (const htlc of channel ? recoveredHtlcsOf(channel, "final") : []) {
      match(step, { channelId, htlcId: htlc.id }, htlc, mayGiveUp);
    }
    // Its channel was given up by force, but the peer may yet return and make it final.
    const isAwaited = channel && recoveredHtlcsOf(channel, "arriving").length > 0;
    if (mayGiveUp && !isAwaited) state.recoveringChannels.delete(channelId);
  }
  completeRelays(step, mayGiveUp);
  if (state.recoveringChannels.size > 0 || state.channels.all().some(mayBringHtlcsBack)) return;
  for (const { hash, isOurOwn } of state.strayPreimages.all())
    if (!isOurOwn) state.strayPreimages.delete(hash);
}

/** We have not waited for its peer, whose statement may hold an HTLC that a stray preimage opens. */
function mayBringHtlcsBack(channel: Channel): boolean {
  return channel.kind === "iou" && channel.withdrawal === "forced" && !channel.closingStatement;
}

function match(step: Step, ref: HtlcRef, incoming: Htlc, mayGiveUp: boolean): void {
  const passedOn = findPassedOn(step, ref, incoming);
  const preimage = passedOn?.preimage ?? step.state.strayPreimages.get(incoming.hash)?.preimage;
  const own = relayOf(step.state, ref.channelId, incoming);
  const isInRelay = !preimage && (own ? own.mayLackHtlcs : joinRelay(step, ref, incoming));
  if (isInRelay) return noteOnHtlc(step, "theirs", ref, { isRecovered: false });
  if (!preimage && !passedOn && !mayGiveUp) return;

  noteOnHtlc(step, "theirs", ref, { isRecovered: false });
  if (preimage && !incoming.preimage) {
    const channel = step.state.channels.require(ref.channelId);
    recordAdjustment(step, channel, "catch-up", incoming.amountMsat);
  }
  if (preimage) return fulfillHtlc(step, ref, preimage);
  if (!passedOn) return failHtlc(step, ref, "peer-away");
  const { id } =
    own ??
    step.state.relays.put(relayIdOf(ref), {
      id: relayIdOf(ref),
      hash: incoming.hash,
      incoming: [ref],
      outgoing: [passedOn.ref],
      mayLackHtlcs: true,
    });
  noteOnHtlc(step, "ours", passedOn.ref, {
    isRecovered: false,
    origin: { kind: "relay", relayId: id },
  });
}

function findPassedOn(
  view: View,
  incomingRef: HtlcRef,
  incoming: Htlc,
): { ref: HtlcRef; preimage?: string } | undefined {
  const outgoing = view.state.channels
    .all()
    .flatMap(({ id: channelId, ledger }) =>
      htlcsOf(ledger, "ours").map((htlc) => ({ ...htlc, ref: { channelId, htlcId: htlc.id } })),
    );
  const relay = relayOf(view.state, incomingRef.channelId, incoming);
  const known = outgoing.find(
    ({ origin }) => origin?.kind === "relay" && origin.relayId === relay?.id,
  );
  // An HTLC that expires later came before this one, on a route that has passed here twice. Taken
  // for its forward, each of the two would wait for the other.
  const couldBeForward = ({ isRecovered, hash, expiryBlocks }: Htlc): boolean =>
    isRecovered === true && hash === incoming.hash && expiryBlocks <= incoming.expiryBlocks;
  // Its amount says nothing: a trampoline may have joined several parts into one.
  return known ?? outgoing.find(couldBeForward);
}
