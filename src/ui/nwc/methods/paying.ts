// pay_invoice and pay_keysend. NIP-47 has no answer for a payment that is pending, and an app takes
// any error for a no. So the answer waits for the payment's end, however long that takes.
import * as v from "valibot";
import type { Msat } from "../../../bitcoin/amount.js";
import { UNATTENDED } from "../../../commands/call.js";
import { bytes32 } from "../../../commands/parameters.js";
import { payByOnion } from "../../../commands/payments/by-onion.js";
import { findByNames } from "../../../commands/payments/find-payment.js";
import { limitsOf } from "../../../commands/payments/options.js";
import { idOfUuid } from "../../../commands/views/ids.js";
import type { PaymentStatus } from "../../../commands/views/payment-status.js";
import { targetOfInvoice, targetOfKey } from "../../../core/api/queries/payments.js";
import type { OnionOrder } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { parseNodeKey } from "../../../wire/node-address.js";
import {
  AMOUNT_MSAT,
  badParameter,
  INVOICE,
  method,
  NwcError,
  optional,
  parsedText,
  type Call,
} from "./method.js";

const SHORT_OF_FUNDS = ["no-link", "funds-too-low", "funds-short-of-fee"];

/** History keeps it for good, so a request that was paid is never paid again, whatever the clock says. */
const externalIdOf = ({ id }: Call): string => `nwc:${id}`;

async function untilEnded(node: AmikoNode, started: PaymentStatus): Promise<PaymentStatus> {
  if (started.status !== "pending") return started;
  const id = idOfUuid(started.id);
  await node.until((state) => (state.payments.get(id) ? undefined : true));
  return (await findByNames(node, "sent", { id })) ?? started;
}

async function endOf(node: AmikoNode, started: PaymentStatus): Promise<object> {
  const { status, token, feeMsat, code = "", reason = "" } = await untilEnded(node, started);
  if (status === "committed") return { preimage: token, fees_paid: Number(feeMsat) };
  if (status !== "cancelled") throw new NwcError("INTERNAL", `It may have been paid. ${reason}`);
  const isShort = SHORT_OF_FUNDS.includes(code);
  throw new NwcError(
    isShort ? "INSUFFICIENT_BALANCE" : "PAYMENT_FAILED",
    `Nothing was paid. ${reason}`,
  );
}

async function pay(call: Call, order: Omit<OnionOrder, "limits" | "externalId">): Promise<object> {
  const { node } = call.wallet;
  const terms = { limits: limitsOf({}, order.target.amountMsat), externalId: externalIdOf(call) };
  return endOf(node, await payByOnion(node, { ...order, ...terms }, UNATTENDED));
}

/** The answer for a request that has come before. Nothing if no payment began for it. */
export async function earlierPayment(call: Call): Promise<object | undefined> {
  const { node } = call.wallet;
  const earlier = await findByNames(node, "sent", { externalId: externalIdOf(call) });
  return earlier && endOf(node, earlier);
}

function amountToPay(askedMsat: Msat | undefined, givenMsat: Msat | undefined): Msat {
  if (askedMsat && givenMsat && askedMsat !== givenMsat)
    throw badParameter("amount", `The invoice asks for ${askedMsat} millisatoshi. Leave it out.`);
  const amountMsat = askedMsat ?? givenMsat;
  if (amountMsat) return amountMsat;
  throw badParameter("amount", "The payee leaves it to you, so give at least 1 millisatoshi.");
}

export const payInvoice = method(
  { invoice: INVOICE, amount: optional(AMOUNT_MSAT) },
  ({ invoice, amount }, call) =>
    pay(call, { target: targetOfInvoice(invoice, amountToPay(invoice.amountMsat, amount)) }),
);

export const payKeysend = method(
  {
    pubkey: parsedText(parseNodeKey),
    amount: AMOUNT_MSAT,
    preimage: optional(parsedText(bytes32("preimage"))),
    // To pay without them would lose what the payee knows the payment by.
    tlv_records: optional(v.strictTuple([], "This node sends no custom records. Leave them out.")),
  },
  ({ pubkey, amount, preimage }, call) =>
    pay(call, {
      target: targetOfKey(pubkey, amountToPay(undefined, amount)),
      keysendPreimage: preimage,
    }),
);
