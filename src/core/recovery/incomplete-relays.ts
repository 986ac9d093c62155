// A trampoline passes several HTLCs on as several others, and replaces those that fail. So a relay
// that an old state has, or that is pieced together from recovered HTLCs, may lack some. To fail
// it when those that it knows have failed would leave us to pay the others alone.
import { recordAdjustment } from "../channels/history-rows.js";
import { fulfillHtlc, noteOnHtlc } from "../channels/htlcs.js";
import { htlcsOf } from "../channels/ledger/ledger.js";
import type { Step } from "../kernel/step.js";
import { failRelay, htlcsOfRelay } from "../payments/relay/relay.js";
import type { Htlc, HtlcRef, Relay } from "../records/schemas/ledger.js";

/** Also those that were waiting for a plugin. Those that have begun since the start are whole. */
export function doubtTrampolineRelays(step: Step): void {
  const { relays, trampolineRelays, questions } = step.state;
  for (const { id, isTrampoline, isUndecided } of relays.all()) {
    const mayHaveGoneOn = isTrampoline
      ? !trampolineRelays.get(id)
      : isUndecided && !questions.get(id);
    if (mayHaveGoneOn) relays.update(id, { mayLackHtlcs: true });
  }
  awaitMissingHtlcs(step);
}

/** Keeps recovery going for as long as such a relay waits. */
export function awaitMissingHtlcs({ state }: Step): void {
  for (const { incoming } of state.relays.all().filter(({ mayLackHtlcs }) => mayLackHtlcs))
    for (const { channelId: id } of incoming) state.recoveringChannels.put(id, { id });
}

/** Adds a recovered incoming HTLC to a relay that it may have paid for. False if there is none. */
export function joinRelay({ state }: Step, ref: HtlcRef, incoming: Htlc): boolean {
  const relay = state.relays.all().find((each) => {
    if (!each.mayLackHtlcs || each.hash !== incoming.hash) return false;
    const outgoing = htlcsOfRelay(state, each, "ours");
    return outgoing.every(({ htlc }) => htlc.expiryBlocks < incoming.expiryBlocks);
  });
  if (relay) state.relays.update(relay.id, { incoming: [...relay.incoming, ref] });
  return relay !== undefined;
}

/** `isAllBack` says that every channel has caught up, so that no further HTLC can turn up. */
export function completeRelays(step: Step, isAllBack: boolean): void {
  const { relays, strayPreimages } = step.state;
  for (const before of relays.all().filter(({ mayLackHtlcs }) => mayLackHtlcs)) {
    const relay = withRecoveredHtlcs(step, before);
    const preimage = strayPreimages.get(relay.hash)?.preimage ?? shownPreimage(step, relay);
    if (preimage) claim(step, relay, preimage);
    else if (isAllBack && relay.outgoing.length === 0) failRelay(step, relay, "peer-away");
    else if (isAllBack) relays.update(relay.id, { mayLackHtlcs: undefined });
  }
}

function withRecoveredHtlcs(step: Step, relay: Relay): Relay {
  const { channels, relays } = step.state;
  const incoming = htlcsOfRelay(step.state, relay, "theirs");
  // One that expires later came before ours, on a route that has passed here twice.
  const isOfRelay = ({
    isRecovered,
    origin,
    preimage,
    isAbandoned,
    hash,
    expiryBlocks,
  }: Htlc): boolean =>
    isRecovered === true &&
    !(origin ?? preimage ?? isAbandoned) &&
    hash === relay.hash &&
    incoming.some(({ htlc }) => expiryBlocks < htlc.expiryBlocks);
  const found = channels.all().flatMap(({ id: channelId, ledger }) =>
    htlcsOf(ledger, "ours")
      .filter(isOfRelay)
      .map(({ id: htlcId }) => ({ channelId, htlcId })),
  );
  if (found.length === 0) return relay;
  const origin = { kind: "relay", relayId: relay.id } as const;
  for (const ref of found) noteOnHtlc(step, "ours", ref, { isRecovered: false, origin });
  return relays.update(relay.id, { outgoing: [...relay.outgoing, ...found] });
}

const shownPreimage = ({ state }: Step, { hash }: Relay): string | undefined =>
  state.channels
    .all()
    .flatMap(({ ledger }) => htlcsOf(ledger, "ours"))
    .find((htlc) => htlc.hash === hash && htlc.preimage)?.preimage;

/** An HTLC that the relay did not know has been paid. History books each of the others by itself. */
function claim(step: Step, relay: Relay, preimage: string): void {
  for (const { ref } of htlcsOfRelay(step.state, relay, "ours"))
    noteOnHtlc(step, "ours", ref, { origin: { kind: "forgotten" } });
  step.state.relays.delete(relay.id);
  for (const { channel, ref, htlc } of htlcsOfRelay(step.state, relay, "theirs")) {
    if (!htlc.preimage) recordAdjustment(step, channel, "catch-up", htlc.amountMsat);
    noteOnHtlc(step, "theirs", ref, { isRecovered: false });
    fulfillHtlc(step, ref, preimage);
  }
}
