import { createHmac } from "node:crypto";
import type { Hex } from "../../../base/bytes.js";
import type { Config, Step } from "../../kernel/step.js";
import type { OnionOrder } from "./onion-payment.js";

/**
 * The same for each repeat of an order that has an external id. So even a payer that has lost all
 * memory of the order repeats its hash, and a payee that has been paid under that hash refuses it.
 */
export function preimageOfOrder(
  { privateKey }: Config,
  { target, externalId }: OnionOrder,
): Hex | undefined {
  if (externalId === undefined) return undefined;
  return createHmac("sha256", privateKey)
    .update(`amikopay/keysend/${target.payeeKey}/${target.amountMsat}/${externalId}`)
    .digest("hex");
}

export const keysendPreimageFor = (step: Step, order: OnionOrder): Hex =>
  preimageOfOrder(step.config, order) ?? step.random(32);
