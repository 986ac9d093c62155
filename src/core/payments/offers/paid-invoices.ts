// An offer's invoice is stored nowhere, so what keeps it from being taken twice is this: it holds
// only in the run that signed it, and that run remembers it as paid until it has expired. No file,
// however old, can make a later run take it.
import { HOUR_MS } from "../../../base/times.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import type { Step } from "../../kernel/step.js";
import type { Attempt } from "../../records/schemas/payment.js";

export const INVOICE_LIFETIME_MS = HOUR_MS;

const SERIALS_PER_RECORD = 256;

const placeOf = (serial: number): { key: string; bit: bigint } => ({
  key: `${Math.floor(serial / SERIALS_PER_RECORD)}`,
  bit: 1n << BigInt(serial % SERIALS_PER_RECORD),
});

export function isInvoicePaid({ state }: Step, serial: number): boolean {
  const { key, bit } = placeOf(serial);
  return ((state.paidSerials.get(key)?.bits ?? 0n) & bit) !== 0n;
}

/** In the step that reveals the preimage. */
export function noteOfferPaid(step: Step, { purchase, serial }: Attempt, amountMsat: Msat): void {
  if (!purchase || serial === undefined) return;
  const { paidSerials, offers } = step.state;
  // By the steady clock, as an invoice's expiry is: a date that is set back revives nothing.
  for (const { key, untilSteadyMs } of paidSerials.all())
    if (untilSteadyMs < step.steadyMs) paidSerials.delete(key);
  const { key, bit } = placeOf(serial);
  const bits = (paidSerials.get(key)?.bits ?? 0n) | bit;
  paidSerials.put(key, { key, bits, untilSteadyMs: step.steadyMs + INVOICE_LIFETIME_MS });

  const own = offers.get(purchase.offerId);
  if (!own) return;
  const receivedMsat = msat(own.receivedMsat + amountMsat);
  offers.update(own.id, { timesPaid: own.timesPaid + 1, receivedMsat });
}
