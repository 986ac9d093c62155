// What a part's end says about its route: for this payment's next try, and for later payments.
import { quoted } from "../../../base/text.js";
import { msat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { flagsOf, type Failure } from "../../../wire/onion/failure-message.js";
import { readFailure } from "../../../wire/onion/failure.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { Detours, OnionPayment, SentPart } from "../../records/memory/onion-payment.js";
import type { RouteHop } from "../../records/memory/route.js";
import { policyInFailure } from "../gossip/channel-updates.js";
import { directionKey } from "../graph/route.js";
import { loadOf } from "./route-plan.js";

/** Without detours, trying again is pointless. */
export interface Diagnosis {
  readonly reason: string;
  readonly detours?: Detours;
}

const PAYEE_VERDICTS: Partial<Record<Failure["code"], string>> = {
  mpp_timeout: "Not all of the parts reached the payee in time. Pay again.",
  temporary_node_failure:
    "The payee cannot take the money now: it is starting, closing the channel, or trusts its peer too little. Pay again later.",
};
const REFUSED_INVOICE =
  "The payee did not take the money: the invoice has been paid or cancelled, or has expired. Ask for a new one.";
const REFUSED_KEYSEND =
  "The payee did not take the money. It may not accept keysend: ask it for an invoice.";

const FORWARDER_VERDICTS: Partial<Record<Failure["code"], string>> = {
  temporary_channel_failure: "could not pass that much on, or its peer is away",
  channel_disabled: "has stopped using the channel",
  permanent_channel_failure: "has closed the channel",
  unknown_next_peer: "does not know the channel, or its peer is away",
  fee_insufficient: "asks a higher fee than this node knew of",
  amount_below_minimum: "takes no amount that small",
  incorrect_cltv_expiry: "asks a longer delay than this node knew of",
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
export function diagnose(
  step: Step,
  sending: OnionPayment,
  part: SentPart,
  cause: Cause,
): Diagnosis {
  const { liquidity } = step.state;
  const { route, link } = part;
  const heard = typeof cause !== "string" && "heard" in cause ? cause.heard : undefined;
  if (!heard || heard.malformed) {
    const what = heard
      ? "could not read the onion"
      : "went away, or its channel could not take the payment";
    return {
      reason: `The peer on link ${quoted(link)} ${what}.`,
      detours: without(sending.detours, route[0]!),
    };
  }

  const read = readFailure(part.secrets, heard.failure);
  if (!read) {
    // Any node on the route may have garbled it.
    const suspects = route.length > 1 ? route.slice(1) : route;
    for (const { id, key } of suspects) liquidity.noteBroken(id, key, step.steadyMs);
    return {
      reason: "The payment came back with a failure that cannot be read.",
      detours: suspects.reduce(without, sending.detours),
    };
  }

  const { position, failure } = read;
  for (const { id, key, amountMsat } of route.slice(1, position + 1))
    liquidity.noteCarried(id, key, amountMsat, step.steadyMs);
  if (
    ABOUT_HEIGHT.includes(failure.code) &&
    tipHeight(step.state) > part.height + HEIGHT_SLACK_BLOCKS
  ) {
    return { reason: "New blocks overtook the payment.", detours: sending.detours };
  }
  const next = route[position + 1];
  return next
    ? fromForwarder(step, sending, route[position]!.key, next, failure)
    : fromPayee(sending, part, failure);
}

function fromPayee(
  { target, detours }: OnionPayment,
  { route }: SentPart,
  { code }: Failure,
): Diagnosis {
  // The last forwarder has tampered with the HTLC.
  if (code === "final_incorrect_cltv_expiry" || code === "final_incorrect_htlc_amount") {
    return {
      reason: `The payee got another lock than was sent (${code}).`,
      detours: without(detours, route.at(-1)!),
    };
  }
  const refused = target.invoice ? REFUSED_INVOICE : REFUSED_KEYSEND;
  return { reason: PAYEE_VERDICTS[code] ?? refused };
}

function fromForwarder(
  step: Step,
  sending: OnionPayment,
  from: NodeKey,
  next: RouteHop,
  failure: Failure,
): Diagnosis {
  const { liquidity, graph } = step.state;
  const { detours, parts } = sending;
  const { id, key: to, amountMsat } = next;
  const name = graph.node(from)?.info?.alias;
  const who = `Node ${name ? quoted(name) : from.slice(0, 8)}`;
  const reason = `${who} ${FORWARDER_VERDICTS[failure.code] ?? "refused to pass it on"} (${failure.code} on channel ${id}).`;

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

export function rewardRoute(
  { state, steadyMs }: Step,
  { htlc: { origin } }: Fact<"htlcFulfilled">,
): void {
  if (origin?.kind !== "payment") return;
  const { paymentId } = origin;
  for (const { route } of state.onionPayments.get(paymentId)?.parts ?? []) {
    for (const [before, { id, key, amountMsat }] of route.slice(1).entries()) {
      state.liquidity.notePaid(id, route[before]!.key, key, amountMsat, steadyMs);
    }
  }
}
