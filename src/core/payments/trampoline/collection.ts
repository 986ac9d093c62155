// A trampoline waits for all parts of a payment, since only their sum pays for what it is to send.
import type { Hex } from "../../../base/bytes.js";
import { bitsOf, hasFeature } from "../../../wire/features.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import { blocksLeftOf, type Arrival } from "../../channels/htlcs.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { ask, isAskedAbout } from "../../peers/questions.js";
import type { Target } from "../../records/memory/onion-payment.js";
import type { TrampolineRelay } from "../../records/memory/trampoline.js";
import { NO_DETOURS } from "../../routing/onion/route-plan.js";
import { edgesOfHints } from "../../routing/onion/target.js";
import { EXPIRY_MAX_BLOCKS } from "../../routing/policy.js";
import { relayIdOf } from "../relay/relay.js";
import { coveringParts, giveUp, NOT_NOW, sendOnward } from "./onward.js";

/** For the parts to come, and then again for our own tries. */
const STAGE_TIMEOUT_MS = 60_000;
const PARTS_COLLECTED_MAX = 32;
const RELAYS_PER_LINK_MAX = 50;
const RELAYS_MAX = 500;

type Opened = Pick<TrampolineRelay, "onion" | "order" | "nextOnion">;

/** Gives the cause, if the HTLC has to go back. */
export function collectPart(
  step: Step,
  arrival: Arrival,
  outer: HopPayload,
  opened: Opened,
): Cause | undefined {
  const { relays, trampolineRelays } = step.state;
  const { htlc, ref } = arrival;
  const { secret, totalMsat: wholeMsat = outer.amountMsat } = outer.payment ?? {};
  if (wholeMsat < opened.order.amountMsat)
    return { verdict: { code: "trampoline_fee_insufficient" } };
  if (blocksLeftOf(step.state, htlc) > EXPIRY_MAX_BLOCKS + HEIGHT_SLACK_BLOCKS)
    return { verdict: { code: "expiry_too_far" } };

  const earlier = secret === undefined ? undefined : begunWith(step, htlc.hash, secret);
  if (earlier) {
    const { incoming } = relays.require(earlier.id);
    const belongs = earlier.onion === opened.onion && earlier.totalMsat === wholeMsat;
    const isWhole = earlier.target ?? step.state.questions.get(earlier.id);
    if (!belongs || isWhole || incoming.length >= PARTS_COLLECTED_MAX) return "refused";
    relays.update(earlier.id, { incoming: [...incoming, ref] });
  } else {
    const { link } = arrival.channel;
    const onLink = trampolineRelays.all().filter((each) => each.link === link);
    if (onLink.length >= RELAYS_PER_LINK_MAX || trampolineRelays.size >= RELAYS_MAX)
      return { verdict: { code: "temporary_node_failure" } };
    const id = relayIdOf(ref);
    relays.put(id, { id, hash: htlc.hash, incoming: [ref], outgoing: [], isTrampoline: true });
    trampolineRelays.put(id, {
      ...{ id, link, secret, totalMsat: wholeMsat, ...opened },
      countedBlocks: htlc.expiryBlocks - (outer.expiryHeight - opened.order.expiryHeight),
      ...{ parts: [], rounds: 0, detours: NO_DETOURS },
    });
    step.startTimer("trampoline", id, STAGE_TIMEOUT_MS);
  }
  sendIfWhole(step, earlier?.id ?? relayIdOf(ref));
  return undefined;
}

function begunWith({ state }: Step, hash: Hex, secret: Hex): TrampolineRelay | undefined {
  return state.trampolineRelays
    .all()
    .find((each) => each.secret === secret && state.relays.get(each.id)?.hash === hash);
}

function sendIfWhole(step: Step, id: string): void {
  const { relays, trampolineRelays } = step.state;
  const relaying = trampolineRelays.require(id);
  const relay = relays.require(id);
  const parts = coveringParts(step.state, relay);
  const incomingMsat = totalMsat(parts.map(({ htlc }) => htlc));
  if (incomingMsat < relaying.totalMsat) return;
  if (!isAskedAbout(step, "forward")) return onTrampolineJudged(step, id, true);

  const { amountMsat: outgoingMsat, nextKey } = relaying.order;
  const links = parts.map(({ channel }) => channel.link);
  const isAsked = ask(step, id, links, {
    ...{ topic: "forward", hash: relay.hash, incomingMsat, outgoingMsat },
    to: { peerKey: nextKey! },
    onward: { kind: "trampoline" },
  });
  if (!isAsked) onTrampolineJudged(step, id, false);
}

/** For one whose parts have all come. */
export function onTrampolineJudged(step: Step, id: string, isAccepted: boolean): void {
  const { trampolineRelays } = step.state;
  if (!isAccepted) return giveUp(step, id, NOT_NOW);
  trampolineRelays.update(id, { target: targetOf(step, trampolineRelays.require(id)) });
  step.startTimer("trampoline", id, STAGE_TIMEOUT_MS);
  sendOnward(step, id);
}

function targetOf(step: Step, { order, nextOnion }: TrampolineRelay): Target {
  const { amountMsat, expiryHeight, payment, metadata, hints = [], invoiceFeatures = "" } = order;
  const payeeKey = order.nextKey!;
  // A secret of our own for the next trampoline, so that no forwarder can add a part to ours.
  const fields = nextOnion
    ? { trampolineOnion: nextOnion, payment: { secret: step.random(32), totalMsat: amountMsat } }
    : { payment, metadata };
  const takesParts = nextOnion !== undefined || hasFeature(bitsOf(invoiceFeatures), "parts");
  return {
    ...{ payeeKey, amountMsat, finalBlocks: 0, hints: edgesOfHints(hints, payeeKey) },
    ending: { fields: { ...fields, expiryHeight }, takesParts },
  };
}
