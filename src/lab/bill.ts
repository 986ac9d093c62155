// The payee's part in a payment of the simulator or the lab, with the command that a user would type.
import type { Sat } from "../bitcoin/amount.js";
import { callCommand } from "../commands/call.js";
import type { Command } from "../commands/command.js";
import { createoffer } from "../commands/offers/createoffer.js";
import { keysend } from "../commands/payments/keysend.js";
import { pay } from "../commands/payments/pay.js";
import type { Paid } from "../commands/payments/payment-run.js";
import { createinvoice } from "../commands/requests/createinvoice.js";
import { request } from "../commands/requests/request.js";
import type { AmikoNode } from "../node/amiko-node.js";
import type { WayToPay } from "./network-file/network.js";

interface Wish {
  readonly amountSat: Sat;
  /** Unique, so that the payment can be found in messages and logs. */
  readonly receipt: string;
  readonly by?: WayToPay;
  /** The payee's link to arrive by. */
  readonly inLink?: string;
  /** For an invoice. */
  readonly hold?: boolean;
  /** For an offer: the same id gives the same offer, for as long as the payee has it. */
  readonly offerId?: string;
  /** The payer's link to its trampoline. Without one, the payer finds the route itself. */
  readonly trampoline?: string;
}

/** The command, with its fields, by which the payer pays. */
export interface Bill {
  readonly command: Command<never, Paid>;
  readonly fields: object;
  /** What the payee can cancel, if the payment fails. */
  readonly requestId?: string;
}

export async function makeBill(payee: AmikoNode, wish: Wish): Promise<Bill> {
  const { by, amountSat: amount, receipt, inLink: link, hold, trampoline } = wish;
  if (by === "keysend") {
    // A keysend has no receipt, so the external id carries that text.
    const fields = { node: payee.config.publicKey, amount, externalId: receipt };
    return { command: keysend, fields };
  }
  if (by === "offer") {
    const externalId = wish.offerId ?? "lab offer";
    const { offer } = await callCommand(payee, createoffer, { description: "Tips", externalId });
    // The offer's receipt is the same for each payment.
    return { command: pay, fields: { url: offer, amount, externalId: receipt } };
  }
  if (by === "invoice" || by === "trampoline") {
    const made = await callCommand(payee, createinvoice, { amount, description: receipt, hold });
    return { command: pay, fields: { url: made.invoice, trampoline }, requestId: made.hash };
  }
  const { url } = await callCommand(payee, request, { amount, receipt, link });
  return { command: pay, fields: { url }, requestId: url };
}

/** Whether the payer's record of a payment is the one with this receipt. */
export const hasReceipt = (
  payment: { readonly externalId?: string; readonly receipt: string },
  receipt: string,
): boolean => (payment.externalId ?? payment.receipt) === receipt;
