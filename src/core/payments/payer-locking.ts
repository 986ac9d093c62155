import type { Hex } from "../../base/bytes.js";
import { sumMsat } from "../../bitcoin/amount.js";
import { offerLock } from "../channels/locks.js";
import { legOn } from "../channels/records.js";
import type { PaymentLeg } from "../history-row.js";
import { deleteHop, hopKey } from "../routing/hop.js";
import type { Step } from "../step.js";
import { ROUTE_BROKE } from "./explanations.js";
import { cancelPayment, onPaymentTrouble, PREIMAGE_TIMEOUT_MS } from "./payment-ending.js";
import type { Part } from "./payment.js";

/** Locks each part on its route. The payee takes all of them, or none. */
export function lockParts(step: Step, paymentId: Hex, parts: readonly Part[]): void {
  const { payments, payerCalls, hops } = step.state;
  const hash = payments.require(paymentId).hash!;
  const origin = { kind: "payment", paymentId } as const;
  const links: string[] = [];
  const legs: PaymentLeg[] = [];
  for (const { routeId, feeMsat } of parts) {
    const hop = hops.get(hopKey({ half: "payer", routeId }));
    if (hop?.start?.id !== paymentId) break;
    const { link, channelId, amountMsat, expiryBlocks } = hop.ahead!;
    if (!offerLock(step, channelId, { amountMsat, hash, expiryBlocks, routeId, origin })) break;
    deleteHop(step, hop);
    links.push(link);
    legs.push(legOn(step, channelId, amountMsat, feeMsat));
  }
  if (links.length === 0) return cancelPayment(step, paymentId, ROUTE_BROKE, "no-route");

  payments.update(paymentId, {
    locksOut: links.length,
    parts: parts.length,
    link: links[0],
    legs,
    feeMsat: sumMsat(parts.map((part) => part.feeMsat)),
  });
  payerCalls.update(paymentId, { stage: "preimage" });
  step.startTimer("payment", paymentId, PREIMAGE_TIMEOUT_MS);
  if (links.length < parts.length) onPaymentTrouble(step, paymentId, ROUTE_BROKE);
}
