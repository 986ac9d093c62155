// The payer's side of an onion payment: lock the parts, and replace those that come back.
import type { Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { sumMsat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import { buildOnion } from "../../../wire/onion/packet.js";
import { encodePayload } from "../../../wire/onion/payload.js";
import { canCarry } from "../../channels/available-balance.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { legOn } from "../../channels/history-rows.js";
import { addHtlc, type NewHtlc } from "../../channels/htlcs.js";
import { channelAt } from "../../channels/short-ids.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type {
  OnionOrder,
  OnionPayment,
  RoutedPart,
  SentPart,
} from "../../records/memory/onion-payment.js";
import type { Route } from "../../records/memory/route.js";
import type { HtlcRef } from "../../records/schemas/ledger.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { entranceTaken, withRealKeys } from "../../routing/blinded/target.js";
import { diagnose } from "../../routing/onion/diagnosis.js";
import { routeAlong } from "../../routing/onion/given-route.js";
import { whyNoPath } from "../../routing/onion/no-route.js";
import { atHeight, NO_DETOURS, planRoutes, routeFeeMsat } from "../../routing/onion/route-plan.js";
import { whyNotPayInvoice } from "../../routing/onion/target.js";
import { nextIndex } from "../incoming/invoice-numbers.js";
import {
  feeShareMsat,
  isRefusalOfBid,
  nextBid,
  trampolineOf,
  whyBiddingFellShort,
  whyNoBid,
} from "../trampoline/bids.js";
import { blindedLayers, mayFindLeadIn, seekLeadIns } from "./blinded-parts.js";
import { keysendSecrets } from "./keysend-preimage.js";
import { cancelPayment, onOwnHtlcFailed, PREIMAGE_TIMEOUT_MS } from "./payment-end.js";
import { beginPaymentRun } from "./payment.js";

/** Over all tries of all parts. */
const HTLCS_PER_PAYMENT_MAX = 64;

export function beginOnionPayment(
  step: Step,
  { target, externalId, keysendPreimage }: OnionOrder,
): Result<PaymentId, OrderRefusal> {
  const { payeeKey, invoice } = target;
  return beginPaymentRun(step, {
    method: invoice ? "bolt11" : "keysend",
    requestId: invoice?.hash ?? (keysendPreimage && hashOfSecret(keysendPreimage)),
    payeeKey,
    externalId,
  });
}

function putPayment(
  step: Step,
  id: PaymentId,
  order: OnionOrder,
): Pick<OnionPayment, "hash" | "keysendPreimage"> {
  const { payments, paymentRuns } = step.state;
  const { payeeKey, amountMsat, invoice } = order.target;
  const payeesHash = (invoice ?? order.target.blinded)?.hash;
  const { hash, keysendPreimage } = payeesHash
    ? { hash: payeesHash, keysendPreimage: undefined }
    : keysendSecrets(step, order);
  payments.put(id, {
    ...pick(paymentRuns.require(id), "id", "requestId", "externalId", "method"),
    invoice: invoice?.text,
    paidName: order.paidName,
    payeeKey,
    trampolineKey: trampolineOf(step, order),
    hash,
    startedAtMs: step.nowMs,
    amountMsat,
    feeMsat: ZERO_MSAT,
    receipt: invoice?.description ?? "",
    htlcsOut: 0,
    sentIndex: nextIndex(step, "sent"),
  });
  return { hash, keysendPreimage };
}

/** Ends the payment, with a row, if this node finds no route for it. It never pays. */
export function cancelHopelessOrder(step: Step, id: PaymentId, order: OnionOrder): boolean {
  const { target, limits, stops } = order;
  const trampolineKey = trampolineOf(step, order);
  if (trampolineKey) {
    const objection = whyNoBid(step, order, trampolineKey);
    if (!objection) return false;
    putPayment(step, id, order);
    cancelPayment(step, id, objection);
    return true;
  }
  const given = stops && routeAlong(step, stops, target, limits);
  if (given ? given.ok : planRoutes(step, target, limits) || mayFindLeadIn(step, order))
    return false;
  putPayment(step, id, order);
  cancelPayment(step, id, given && !given.ok ? given.error : whyNoPath(step, target, limits));
  return true;
}

/** The user's answer. Either way the payment ends with a row. */
export function answerOnionOrder(
  step: Step,
  id: PaymentId,
  order: OnionOrder,
  isAccepted: boolean,
): void {
  const { invoice } = order.target;
  const secrets = putPayment(step, id, order);
  if (!isAccepted) return cancelPayment(step, id, { code: "declined" });
  // It may have expired while the user was asked.
  const objection = invoice && whyNotPayInvoice(step, invoice);
  if (objection) return cancelPayment(step, id, objection);
  sendOrder(step, id, order, secrets);
}

/** For a payment that is stored, with its hash, and that the user has said yes to. */
export function sendOrder(
  step: Step,
  id: PaymentId,
  order: OnionOrder,
  secrets: Pick<OnionPayment, "hash" | "keysendPreimage">,
): void {
  const progress = { parts: [], tries: 0, rounds: 0, detours: NO_DETOURS };
  step.state.onionPayments.put(id, { ...order, id, ...secrets, ...progress });
  step.startTimer("payment", id, Math.min(order.retryForMs ?? Infinity, PREIMAGE_TIMEOUT_MS));
  sendMissingParts(step, id);
  const payment = step.state.payments.get(id);
  if (payment) step.emit({ kind: "paying", payment });
}

function isOutOfTries({ state }: Step, { id, tries, rounds, roundsMax }: OnionPayment): boolean {
  // Once the user has been told that it is pending, no new HTLC may prolong that.
  const run = state.paymentRuns.get(id);
  if (!run || run.outcome) return true;
  return tries >= HTLCS_PER_PAYMENT_MAX || rounds >= (roundsMax ?? Infinity);
}

/** Gives no routes while lead-ins are sought. */
function routesFor(step: Step, sending: OnionPayment): Result<readonly Route[], PaymentFailure> {
  const { limits, stops, detours, parts, tries, setback, bid } = sending;
  const target = bid?.target ?? sending.target;
  const stop = (gaveUp: PaymentFailure["gaveUp"]): Result<never, PaymentFailure> =>
    refuse(setback ? { ...setback, gaveUp } : { code: "route-broke" });
  if (stops) {
    const route = setback ? stop("given-route") : routeAlong(step, stops, target, limits);
    return route.ok ? ok([route.value]) : route;
  }
  if (isOutOfTries(step, sending)) return stop("tries");

  const routes = planRoutes(
    step,
    target,
    limits,
    detours,
    parts.map(({ route }) => route),
  );
  if (routes) return tries + routes.length > HTLCS_PER_PAYMENT_MAX ? stop("tries") : ok(routes);
  if (!bid && seekLeadIns(step, sending)) return ok([]);
  if (parts.length > 0) return stop("part");
  return refuse(whyNoPath(step, target, limits, detours, setback));
}

export function sendMissingParts(step: Step, id: PaymentId): void {
  const { onionPayments, payments } = step.state;
  let sending = onionPayments.get(id);
  if (!sending || payments.require(id).trouble || sending.awaitedLeadIns?.length) return;
  const { trampolineKey } = payments.require(id);
  if (trampolineKey && sending.parts.length === 0) {
    const bid = nextBid(step, sending, trampolineKey);
    if (!bid.ok) return giveUp(step, id, bid.error);
    const cutShort = isOutOfTries(step, sending) && whyBiddingFellShort(sending.setback);
    if (cutShort) return giveUp(step, id, cutShort);
    const setback = isRefusalOfBid(sending.setback) ? undefined : sending.setback;
    sending = onionPayments.update(id, { bid: bid.value, setback });
  } else if (isRefusalOfBid(sending.setback)) return;
  const routes = routesFor(step, sending);
  if (!routes.ok) return giveUp(step, id, routes.error);

  if (routes.value.length > 0) onionPayments.update(id, { rounds: sending.rounds + 1 });
  for (const route of routes.value) {
    const channel = channelAt(step.state, route[0].id);
    if (!channel) return giveUp(step, id, { code: "route-start-unusable", stop: route[0].id });
    const onion = onionFor(
      step,
      { ...sending, target: sending.bid?.target ?? sending.target },
      route,
    );
    if (!onion.ok) return giveUp(step, id, { code: "onion-too-large", detail: onion.error });
    sendPart(step, onionPayments.require(id), channel, route, onion.value);
  }
}

/** The parts that are out can still be claimed, so the payment ends only when they are back. */
function giveUp(step: Step, id: PaymentId, reason: PaymentFailure): void {
  const { payments } = step.state;
  if (payments.require(id).htlcsOut === 0) cancelPayment(step, id, reason);
  else payments.update(id, { trouble: reason });
}

export function onionFor(
  step: Step,
  { target, hash, keysendPreimage }: Pick<OnionPayment, "target" | "hash" | "keysendPreimage">,
  route: Route,
): Result<{ onion: Hex; secrets: Hex[] }> {
  const { invoice, amountMsat: totalMsat } = target;
  const forPayee = target.ending?.fields ?? {
    payment: invoice && { secret: invoice.secret, totalMsat },
    metadata: invoice?.metadata,
    keysendPreimage,
  };
  const entrance = entranceTaken(target, route);
  // The last two of such a route are the introduction node and the payee.
  const hops = (entrance ? route.slice(0, -2) : route).map((hop, position) => {
    const next = route[position + 1];
    const { amountMsat, expiryBlocks } = next ?? hop;
    const terms = { amountMsat, expiryHeight: tipHeight(step.state) + expiryBlocks };
    return {
      key: hop.key,
      payload: encodePayload({ ...terms, ...(next ? { shortChannelId: next.id } : forPayee) }),
    };
  });
  if (entrance) hops.push(...blindedLayers(step, entrance, route, totalMsat));
  return buildOnion(hops, step.random(32), hash);
}

/** Offers the HTLC of a route's first hop. Without `ref`, the channel could not take it. */
export function lockPart(
  step: Step,
  channel: Channel,
  route: Route,
  { secrets, ...htlc }: Pick<NewHtlc, "hash" | "onion" | "pathKey" | "origin"> & { secrets: Hex[] },
): { part: RoutedPart; ref?: HtlcRef } {
  const { amountMsat, expiryBlocks } = route[0];
  const height = tipHeight(step.state);
  const offer = { ...htlc, amountMsat, expiryBlocks, expiryHeight: height + expiryBlocks };
  const fits = canCarry(step.state, channel, "ours", amountMsat);
  const ref = fits ? addHtlc(step, channel.id, offer) : undefined;
  return { part: { route, secrets, height, link: channel.link }, ref };
}

function sendPart(
  step: Step,
  sending: OnionPayment,
  channel: Channel,
  route: Route,
  { onion, secrets }: { onion: Hex; secrets: Hex[] },
): void {
  const { state } = step;
  const { id, hash, tries: number } = sending;
  const { amountMsat } = route[0];
  const origin = { kind: "payment", paymentId: id, part: number } as const;
  const entrance = entranceTaken(sending.target, route);
  const pathKey = entrance?.firstPeer && entrance.path.pathKey;
  const locked = lockPart(step, channel, route, { hash, onion, pathKey, origin, secrets });

  const feeMsat = sending.bid ? feeShareMsat(sending, amountMsat) : routeFeeMsat(route);
  const leg = {
    ...legOn(step, channel.id, amountMsat, feeMsat),
    route: atHeight(withRealKeys(sending.target, route), locked.part.height),
  };
  const part = { ...locked.part, number, leg };
  const { htlcsOut } = state.payments.require(id);
  state.onionPayments.update(id, { tries: number + 1 });
  setParts(step, id, [...sending.parts, part], htlcsOut + 1);
  if (!locked.ref) onPartFailed(step, id, number, "no-room");
}

/** The row of the payment tells of the parts that are locked when it ends. */
function setParts(step: Step, id: PaymentId, parts: readonly SentPart[], htlcsOut: number): void {
  const legs = parts.map(({ leg }) => leg);
  step.state.onionPayments.update(id, { parts });
  step.state.payments.update(id, {
    htlcsOut,
    legs,
    feeMsat: sumMsat(legs.map(({ feeMsat }) => feeMsat)),
    ...(parts[0] && { parts: parts.length, link: parts[0].link }),
  });
}

/** The part's HTLC is gone for good, so another may take its place without paying twice. */
export function onPartFailed(step: Step, id: PaymentId, number: number, cause: Cause): void {
  const { onionPayments, payments } = step.state;
  const sending = onionPayments.get(id);
  const part = sending?.parts.find((each) => each.number === number);
  // The secrets that open a failure are not stored.
  if (!sending && typeof cause !== "string")
    return onOwnHtlcFailed(step, id, { code: "failed-after-restart" });
  if (!sending || !part) return onOwnHtlcFailed(step, id, { code: "route-broke" });

  const others = sending.parts.filter((each) => each !== part);
  const { reason, detours } = diagnose(step, { ...sending, parts: others }, part, cause);
  const { htlcsOut, trouble } = payments.require(id);
  setParts(step, id, others, htlcsOut - 1);
  if (trouble !== undefined || !detours) return giveUp(step, id, trouble ?? reason);
  // A trampoline's refusal stands until the other parts of that bid are back too.
  const setback = isRefusalOfBid(sending.setback) ? sending.setback : reason;
  onionPayments.update(id, { detours, setback });
  // Not at once: the channel that gave it back is in the middle of a change.
  step.startTimer("resend", id, 0);
}
