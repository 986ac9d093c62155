// An onion has ended here, and holds another. That one makes us its payee, or a trampoline.
import type { Hex } from "../../../base/bytes.js";
import { quoted } from "../../../base/text.js";
import { peelOnion } from "../../../wire/onion/packet.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import { decodeTrampolinePayload, type TrampolinePayload } from "../../../wire/onion/trampoline.js";
import type { Arrival } from "../../channels/htlcs.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { isMasked } from "../../peers/masks.js";
import { receiveOnion, whyAltered } from "../incoming/final-onion.js";
import { collectPart } from "./collection.js";

export function takeTrampolineOnion(
  step: Step,
  arrival: Arrival,
  outer: HopPayload,
  onion: Hex,
): Cause | undefined {
  const invalid = (problem: string): Cause => {
    const link = quoted(arrival.channel.link);
    step.log("info", `A trampoline onion on link ${link} was refused: ${problem}.`);
    return { verdict: { code: "invalid_onion_payload" } };
  };
  if (isMasked(step.state, arrival.channel.link))
    return { verdict: { code: "required_node_feature_missing" } };
  const peeled = peelOnion(onion, step.config.privateKey, arrival.htlc.hash, "any size");
  if (!peeled.ok) return invalid("it cannot be opened");
  const { payload, next } = peeled.value;
  const inner = payload && decodeTrampolinePayload(payload);
  if (!inner?.ok) return invalid(inner?.error ?? "its length is wrong");

  const order = inner.value;
  // Electrum adds a layer for a plain payee, which is never passed on. Eclair adds none.
  const isToPlainPayee = (order.hints ?? order.invoiceFeatures) !== undefined;
  if (!next && !isToPlainPayee) return receive(step, arrival, outer, order);
  if (!step.config.isTrampoline) return { verdict: { code: "required_node_feature_missing" } };
  if (!order.nextKey) return invalid("it names no next node (outgoing_node_id)");
  if (order.amountMsat === 0n) return invalid("its amount is zero");
  if (isToPlainPayee && !order.payment) return invalid("it lacks the invoice's secret");
  const nextOnion = isToPlainPayee ? undefined : next;
  return (
    whyAltered(arrival.htlc, outer) ??
    collectPart(step, arrival, outer, { onion, order, nextOnion })
  );
}

/** The last trampoline has made up the outer secret and total. Only the inner ones are the payer's. */
function receive(
  step: Step,
  arrival: Arrival,
  outer: HopPayload,
  inner: TrampolinePayload,
): Cause | undefined {
  const sentMsat = outer.payment?.totalMsat ?? outer.amountMsat;
  if (sentMsat < inner.amountMsat)
    return { verdict: { code: "final_incorrect_htlc_amount", amountMsat: sentMsat } };
  if (outer.expiryHeight < inner.expiryHeight)
    return { verdict: { code: "final_incorrect_cltv_expiry", height: outer.expiryHeight } };
  // The inner onion was for the node's own key, which such an invoice must not be tied to.
  if (step.state.requests.get(arrival.htlc.hash)?.invoice?.isMasked) return "refused";
  // A keysend has no total. Without one, a trampoline could buy the preimage with a small part.
  const payment = inner.payment ?? { secret: "", totalMsat: inner.amountMsat };
  const { amountMsat, expiryHeight } = outer;
  return receiveOnion(step, arrival, { ...inner, amountMsat, expiryHeight, payment });
}
