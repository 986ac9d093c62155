// What a part's end says about its route: for this payment's next try, and for later payments.
import { msat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { flagsOf, type Failure } from "../../../wire/onion/failure-message.js";
import { readFailure } from "../../../wire/onion/failure.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { Bid, Detours, OnionPayment, RoutedPart } from "../../records/memory/onion-payment.js";
import type { RouteHop } from "../../records/memory/route.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { entranceTaken, HIDDEN_PAYEE } from "../blinded/target.js";
import { policyInFailure } from "../gossip/channel-updates.js";
import { directionKey, lastHopOf } from "../graph/route.js";
import { halved } from "../parts.js";
import { loadOf } from "./route-plan.js";

/** Without detours, trying again is pointless. */
export interface Diagnosis {
  readonly reason: PaymentFailure;
  readonly detours?: Detours;
  /** What the route's last node has said, if the failure is its own. */
  readonly ofLastHop?: Failure;
}

/** Of a payer, or of a trampoline. */
type Sending = Pick<OnionPayment, "target" | "detours" | "bid"> & {
  readonly parts: readonly RoutedPart[];
};

type ForwarderCode = Extract<PaymentFailure["code"], `forwarder-${string}`>;

const FORWARDER_CODES: Partial<Record<Failure["code"], ForwarderCode>> = {
  temporary_channel_failure: "forwarder-cannot-send",
  temporary_node_failure: "forwarder-not-ready",
  channel_disabled: "forwarder-channel-disabled",
  permanent_channel_failure: "forwarder-channel-closed",
  unknown_next_peer: "forwarder-channel-unknown",
  fee_insufficient: "forwarder-fee-higher",
  amount_below_minimum: "forwarder-minimum-higher",
  incorrect_cltv_expiry: "forwarder-delay-longer",
};

/** A node that has seen newer blocks than we had finds our expiries too near. */
const ABOUT_HEIGHT: readonly Failure["code"][] = [
  "expiry_too_soon",
  "incorrect_or_unknown_payment_details",
];

function capped(detours: Detours, { id, key }: RouteHop, mostMsat: Msat): Detours {
  return { ...detours, ceilings: new Map(detours.ceilings).set(directionKey(id, key), mostMsat) };
}

const without = (detours: Detours, hop: RouteHop): Detours => capped(detours, hop, ZERO_MSAT);

/** `sending` no longer has the part. */
export function diagnose(step: Step, sending: Sending, part: RoutedPart, cause: Cause): Diagnosis {
  const { liquidity } = step.state;
  const { route, link } = part;
  const heard = typeof cause !== "string" && "heard" in cause ? cause.heard : undefined;
  const entrance = entranceTaken(sending.target, route);
  if (heard && entrance?.firstPeer) return insideBlindedPath(sending, part);
  if (!heard || heard.malformed) {
    const code = heard ? "first-hop-cannot-read" : "first-hop-failed";
    return { reason: { code, link }, detours: without(sending.detours, route[0]) };
  }

  const read = readFailure(part.secrets, heard.failure);
  if (!read) {
    // Any node on the route may have garbled it.
    const suspects: readonly RouteHop[] = route.length > 1 ? route.slice(1) : route;
    for (const { id, key } of suspects) liquidity.noteBroken(id, key, step.steadyMs);
    return {
      reason: { code: "failure-unreadable" },
      detours: suspects.reduce(without, sending.detours),
    };
  }

  const { position, failure } = read;
  const lastKnown = route.length - (entrance ? 2 : 1);
  for (const { id, key, amountMsat } of route.slice(1, Math.min(position, lastKnown) + 1))
    liquidity.noteCarried(id, key, amountMsat, step.steadyMs);
  // A payee names the height at which the HTLC came. It may have held it for many blocks since.
  const height = Math.min(tipHeight(step.state), failure.height ?? Infinity);
  if (ABOUT_HEIGHT.includes(failure.code) && height > part.height + HEIGHT_SLACK_BLOCKS) {
    return { reason: { code: "overtaken-by-blocks" }, detours: sending.detours };
  }
  if (entrance && position >= lastKnown) {
    // Where the payee is its own introduction node, it has nothing to hide.
    const isOpen = entrance.path.hops.length === 1 && failure.code !== "invalid_onion_blinding";
    return isOpen ? fromPayee(sending, part, failure) : insideBlindedPath(sending, part);
  }
  const [hop, next] = route.slice(position);
  if (hop && next) return fromForwarder(step, sending, hop.key, next, failure);
  const refusal = sending.bid && fromTrampoline(sending.bid, link, failure);
  if (refusal) return { reason: refusal, detours: sending.detours };
  return { ...fromPayee(sending, part, failure), ofLastHop: failure };
}

/** Absent for a failure that the trampoline only repeats from the payee, or that is about our parts. */
function fromTrampoline(bid: Bid, link: string, { code }: Failure): PaymentFailure | undefined {
  switch (code) {
    case "incorrect_or_unknown_payment_details":
    case "mpp_timeout":
      return undefined;
    case "trampoline_fee_insufficient":
      return { code: "trampoline-fee-higher", link, feeMsat: bid.feeMsat };
    case "trampoline_expiry_too_soon":
      return { code: "trampoline-delay-longer", link, blocks: bid.target.finalBlocks };
    case "unknown_next_peer":
    case "temporary_channel_failure":
      return { code: "trampoline-no-route", link };
    default:
      return { code: "trampoline-refused", link, onionCode: code };
  }
}

/** It may have lacked only room, so it gets one more try, with half. */
function insideBlindedPath({ detours }: Sending, { route }: RoutedPart): Diagnosis {
  const hop = lastHopOf(route);
  const isLastTry = hop.amountMsat < 2n || detours.ceilings.has(directionKey(hop.id, hop.key));
  return {
    reason: { code: "blinded-path-failed" },
    detours: isLastTry ? without(detours, hop) : capped(detours, hop, halved(hop.amountMsat)),
  };
}

function fromPayee(
  { target, detours }: Sending,
  { route }: RoutedPart,
  { code }: Failure,
): Diagnosis {
  // The last forwarder has tampered with the HTLC.
  if (code === "final_incorrect_cltv_expiry" || code === "final_incorrect_htlc_amount") {
    return {
      reason: { code: "altered-on-the-way", onionCode: code },
      detours: without(detours, lastHopOf(route)),
    };
  }
  if (code === "mpp_timeout") return { reason: { code: "parts-timed-out" } };
  if (code === "temporary_node_failure") return { reason: { code: "payee-not-ready" } };
  return {
    reason: {
      code: target.invoice || target.blinded ? "payee-refused-invoice" : "payee-refused-keysend",
    },
  };
}

function fromForwarder(
  step: Step,
  sending: Sending,
  from: NodeKey,
  next: RouteHop,
  failure: Failure,
): Diagnosis {
  const { liquidity, graph } = step.state;
  const { detours, parts } = sending;
  const { id, key: to, amountMsat } = next;
  const code: ForwarderCode = flagsOf(failure).isBadOnion
    ? "forwarder-onion-garbled"
    : (FORWARDER_CODES[failure.code] ?? "forwarder-refused");
  const alias = graph.node(from)?.info?.alias;
  const reason = { code, node: from, alias, channel: id, onionCode: failure.code };

  if (flagsOf(failure).isNode) {
    liquidity.noteBrokenNode(from, step.steadyMs);
    return {
      reason,
      detours: { ...detours, avoidedNodes: new Set(detours.avoidedNodes).add(from) },
    };
  }
  if (failure.code === "temporary_channel_failure") {
    const besideMsat = loadOf(parts.map(({ route }) => route)).get(directionKey(id, to)) ?? 0n;
    const tooMuchMsat = msat(besideMsat + amountMsat);
    liquidity.noteTooLittle(id, to, tooMuchMsat, step.steadyMs);
    return { reason, detours: capped(detours, next, msat(tooMuchMsat - 1n)) };
  }

  // One correction for each channel, or a forwarder could keep us trying by changing its mind.
  const isCorrected = detours.corrections.some((edge) => edge.id === id && edge.from === from);
  const policy =
    !isCorrected && failure.update ? policyInFailure(failure.update, from, id) : undefined;
  if (policy)
    return {
      reason,
      detours: { ...detours, corrections: [...detours.corrections, { id, from, to, policy }] },
    };
  liquidity.noteBroken(id, to, step.steadyMs);
  return { reason, detours: without(detours, next) };
}

export function rewardRoute(step: Step, { htlc: { origin } }: Fact<"htlcFulfilled">): void {
  if (origin?.kind === "payment")
    notePaidRoutes(step, step.state.onionPayments.get(origin.paymentId)?.parts ?? []);
}

export function notePaidRoutes({ state, steadyMs }: Step, parts: readonly RoutedPart[]): void {
  for (const { route } of parts) {
    let from = route[0].key;
    for (const { id, key, amountMsat } of route.slice(1)) {
      if (key !== HIDDEN_PAYEE) state.liquidity.notePaid(id, from, key, amountMsat, steadyMs);
      from = key;
    }
  }
}
