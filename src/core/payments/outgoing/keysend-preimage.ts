import { createHmac } from "node:crypto";
import type { Hex } from "../../../base/bytes.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentHash, Preimage } from "../../../bitcoin/ids.js";
import type { Config } from "../../kernel/config.js";
import type { Step } from "../../kernel/step.js";
import type { OnionOrder } from "../../records/memory/onion-payment.js";

/**
 * The same for each repeat of an order that has an external id. So even a payer that has lost all
 * memory of the order repeats its hash, and a payee that has been paid under that hash refuses it.
 */
export function preimageOfOrder(
  { privateKey }: Config,
  { target, externalId, keysendPreimage }: OnionOrder,
): Hex | undefined {
  if (keysendPreimage || externalId === undefined) return keysendPreimage;
  return createHmac("sha256", privateKey)
    .update(`amikopay/keysend/${target.payeeKey}/${target.amountMsat}/${externalId}`)
    .digest("hex");
}

export function keysendSecrets(
  step: Step,
  order: OnionOrder,
): { hash: PaymentHash; keysendPreimage: Preimage } {
  const keysendPreimage = preimageOfOrder(step.config, order) ?? step.random(32);
  return { hash: hashOfSecret(keysendPreimage), keysendPreimage };
}
