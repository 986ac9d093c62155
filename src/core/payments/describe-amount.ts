import { quoted } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import type { Payment } from "../records/schemas/payment.js";

export function describeAmount({
  amountMsat,
  receipt,
}: Pick<Payment, "amountMsat" | "receipt">): string {
  return formatMsat(amountMsat) + (receipt && ` for ${quoted(receipt)}`);
}
