// A trampoline pays the next node as a payer would: in parts, and again by other routes. What came
// in is given back only when none of ours is out, since any one of them may still be claimed.
import type { Failure } from "../../../wire/onion/failure-message.js";
import type { Arrival } from "../../channels/htlcs.js";
import { isBeingRemoved, totalMsat } from "../../channels/ledger/ledger.js";
import { isOnChain } from "../../channels/lightning/phase.js";
import { channelAt } from "../../channels/short-ids.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { refreshTip } from "../../onchain/chain-sync.js";
import type { RoutedPart } from "../../records/memory/onion-payment.js";
import type { Relay } from "../../records/schemas/ledger.js";
import { diagnose, notePaidRoutes } from "../../routing/onion/diagnosis.js";
import { lockPart, onionFor } from "../outgoing/onion-payment.js";
import { failRelay, htlcsOfRelay } from "../relay/relay.js";
import { routesOnward } from "./onward-routes.js";

/** Each round searches the graph, which holds up the node, and a failed payment costs its payer nothing. */
const ROUNDS_PER_RELAY_MAX = 10;
const ROUNDS_PER_LINK_MAX = 100;
const ROUNDS_WINDOW_MS = 10_000;
/** After a start, the peers get this long to show that the state is old. One that runs calls sooner. */
const AFTER_START_MS = 15_000;
const REVIEW_MS = 60_000;

export const NOT_NOW: Failure = { code: "temporary_node_failure" };

/** Without those that are being voided, or whose channel has gone on chain. */
export function coveringParts(state: StateView, relay: Relay): Arrival[] {
  return htlcsOfRelay(state, relay, "theirs").filter(
    ({ channel, htlc }) =>
      !isBeingRemoved(channel.ledger, htlc) && (channel.kind === "iou" || !isOnChain(channel)),
  );
}

function mayRoute({ state, steadyMs }: Step, link: string): boolean {
  const status = state.linkStatuses.get(link);
  if (!status) return false;
  const before = status.trampolineRounds;
  const isRunning = before && steadyMs - before.sinceMs < ROUNDS_WINDOW_MS;
  const { sinceMs, count } = isRunning ? before : { sinceMs: steadyMs, count: 0 };
  state.linkStatuses.update(link, { trampolineRounds: { sinceMs, count: count + 1 } });
  return count < ROUNDS_PER_LINK_MAX;
}

export function sendOnward(step: Step, id: string): void {
  const { state } = step;
  const [relay, relaying] = [state.relays.get(id), state.trampolineRelays.get(id)];
  if (!relay || !relaying?.target || relaying.verdict) return;
  const { target, rounds } = relaying;
  const incoming = coveringParts(state, relay);
  const isCovered = totalMsat(incoming.map(({ htlc }) => htlc)) >= relaying.totalMsat;
  if (!isCovered || rounds >= ROUNDS_PER_RELAY_MAX || !mayRoute(step, relaying.link))
    return giveUp(step, id, NOT_NOW);
  const routes = routesOnward(step, { ...relaying, target }, incoming);
  if (!routes.ok) {
    if (routes.error === "trampoline_expiry_too_soon") refreshTip(step);
    return giveUp(step, id, { code: routes.error });
  }

  state.trampolineRelays.update(id, { rounds: rounds + 1 });
  const { hash } = relay;
  for (const route of routes.value) {
    const channel = channelAt(state, route[0].id);
    const onion = onionFor(step, { target, hash }, route);
    if (!channel || !onion.ok) return giveUp(step, id, { code: "unknown_next_peer" });
    const origin = { kind: "relay", relayId: id } as const;
    const { part, ref } = lockPart(step, channel, route, { ...onion.value, hash, origin });
    if (!ref) return retryWithout(step, id, part, "no-room");
    state.relays.update(id, { outgoing: [...state.relays.require(id).outgoing, ref] });
    const { parts } = state.trampolineRelays.require(id);
    state.trampolineRelays.update(id, { parts: [...parts, { ...part, ref }] });
  }
}

/** Follows `failUpstream`, which has taken the HTLC out of its relay. */
export function onOnwardPartFailed(
  step: Step,
  { channel, htlc, cause, isTakenBack }: Fact<"htlcFailed">,
): void {
  const { relays, trampolineRelays } = step.state;
  const relay = htlc.origin?.kind === "relay" && relays.get(htlc.origin.relayId);
  if (!relay || !relay.isTrampoline) return;
  const { id } = relay;
  const relaying = trampolineRelays.get(id);
  if (!relaying) return resumeTrampolineRelay(step, relay);
  const part = relaying.parts.find(
    ({ ref }) => ref.channelId === channel.id && ref.htlcId === htlc.id,
  );
  trampolineRelays.update(id, { parts: relaying.parts.filter((each) => each !== part) });
  if (!part || isTakenBack || relaying.verdict) return giveUp(step, id, NOT_NOW);
  retryWithout(step, id, part, cause);
}

function retryWithout(step: Step, id: string, part: RoutedPart, cause: Cause): void {
  const { trampolineRelays } = step.state;
  const relaying = trampolineRelays.require(id);
  const sending = { ...relaying, target: relaying.target! };
  const { detours, ofLastHop } = diagnose(step, sending, part, cause);
  if (!detours) return giveUp(step, id, passedBack(ofLastHop));
  trampolineRelays.update(id, { detours });
  // Not at once: the channel that gave it back is in the middle of a change.
  step.startTimer("onward", id, 0);
}

/** The payer cannot read what the next node has told us, so we say it again as our own. */
function passedBack(failure = NOT_NOW): Failure {
  // From us, a timeout would say that the payer's own parts had not come.
  const isOfUse = failure.code !== "unknown" && failure.code !== "mpp_timeout";
  return isOfUse ? { ...failure, update: undefined } : NOT_NOW;
}

/** The first verdict stands. */
export function giveUp(step: Step, id: string, failure: Failure): void {
  const { relays, trampolineRelays } = step.state;
  const { verdict = failure } = trampolineRelays.require(id);
  trampolineRelays.update(id, { verdict });
  const relay = relays.require(id);
  if (relay.outgoing.length > 0) return;
  failRelay(step, relay, { verdict });
  forget(step, id);
}

export function onTrampolineTimeout(step: Step, id: string): void {
  const [relay, relaying] = [step.state.relays.get(id), step.state.trampolineRelays.get(id)];
  if (!relay) return forget(step, id);
  if (relaying) {
    // A relay can end without a word to us, as by a void. `giveUp` stops this timer if it ends now.
    step.startTimer("trampoline", id, REVIEW_MS);
    return giveUp(step, id, relaying.target ? NOT_NOW : { code: "mpp_timeout" });
  }
  if (relay.outgoing.length === 0 && !relay.mayLackHtlcs)
    failRelay(step, relay, { verdict: NOT_NOW });
}

/**
 * For one from before this start, and for a forward that was waiting for a plugin. If the state is
 * old, it went on by HTLCs that we have forgotten.
 */
export function resumeTrampolineRelay(step: Step, relay: Relay): void {
  if ((relay.isTrampoline ?? relay.isUndecided) && relay.outgoing.length === 0)
    step.startTimer("trampoline", relay.id, AFTER_START_MS);
}

/** Comes before `settleUpstream`, which ends the relay. */
export function onOnwardPartPaid(step: Step, { htlc: { origin } }: Fact<"htlcFulfilled">): void {
  const relaying = origin?.kind === "relay" && step.state.trampolineRelays.get(origin.relayId);
  if (!relaying) return;
  notePaidRoutes(step, relaying.parts);
  forget(step, relaying.id);
}

function forget(step: Step, id: string): void {
  step.state.trampolineRelays.delete(id);
  step.stopTimer("trampoline", id);
}
