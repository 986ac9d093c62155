// One node pays another, without anyone copying a URL.
import { basename } from "node:path";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { ZERO_MSAT, type Sat } from "../../bitcoin/amount.js";
import { uuidOf } from "../../commands/views/ids.js";
import type { PaymentStatus } from "../../commands/views/payment-status.js";
import type { Payment } from "../../core/payments/payment.js";
import { offeredMeetingPoints } from "../../core/routing/meeting-points.js";
import { isByOnion, type WayToPay } from "../network-file/network.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";
import { settle, spreadGossip } from "./settling.js";
import type { PaymentTrace } from "./tracer.js";

export interface LabOrder {
  readonly payer: LabNode;
  readonly payee: LabNode;
  readonly amountSat: Sat;
  readonly by?: WayToPay;
  /** The payer's link to leave by, and the payee's to arrive by. */
  readonly link?: string;
  readonly inLink?: string;
  readonly maxFee?: Sat;
}

let receipts = 0;

/** The payer's command, and what the payee can take back if that fails. */
interface Asked {
  readonly command: "pay" | "keysend";
  readonly fields: object;
  readonly requestId?: string;
}

async function askToBePaid(
  { payee, by, amountSat: amount, inLink }: LabOrder,
  receipt: string,
): Promise<Asked> {
  if (by === "keysend") {
    // It has no receipt to be found by.
    return {
      command: "keysend",
      fields: { node: payee.config.publicKey, amount, externalId: receipt },
    };
  }
  if (by === "invoice") {
    const made = await payee.call<{ invoice: string; hash: string }>("createinvoice", {
      amount,
      description: receipt,
    });
    return { command: "pay", fields: { url: made.invoice }, requestId: made.hash };
  }
  const { url } = await payee.call<{ url: string }>("request", { amount, receipt, link: inLink });
  return { command: "pay", fields: { url }, requestId: url };
}

/** A payment that fails is a result. */
export async function payInLab(lab: Lab, order: LabOrder): Promise<PaymentTrace> {
  const { payer, payee, amountSat, by, link, maxFee } = order;
  if (isByOnion(order)) await spreadGossip(lab, payer);
  // The trace is found by it.
  const receipt = `lab payment ${++receipts}`;
  const facts = { from: payer.name, to: payee.name, amountSat, by, receipt, feeMsat: ZERO_MSAT };
  const { node } = payer;
  const { command, fields, requestId } = await askToBePaid(order, receipt);
  const findUnderWay = (): Payment | undefined =>
    payer.state.payments.all().find((each) => (each.externalId ?? each.receipt) === receipt);

  const paid = await payer
    .call<PaymentStatus>(command, { ...fields, link, maxFee })
    .catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      // A payer that was killed has its payment on disk.
      const underWay = findUnderWay();
      const isLost = underWay !== undefined && (payer.status !== "running" || payer.node !== node);
      return {
        id: underWay ? uuidOf(underWay.id) : receipt,
        status: isLost ? "pending" : "cancelled",
        reason: error.message,
      };
    });
  if (paid.status === "cancelled" && payee.status === "running" && requestId)
    await payee.call("cancel", { id: requestId }).catch(() => undefined);
  await settle(lab);

  // A payer that has no row for it has refused it, is still at it, or has just been killed.
  const status =
    paid.status === "pending" || paid.status === "committed" ? paid.status : "cancelled";
  const { hash, onion, legs } = findUnderWay() ?? {};
  return (
    lab.tracer.traces.get(paid.id) ??
    lab.tracer.record({ ...facts, hash, onion, legs, id: paid.id, status, reason: paid.reason })
  );
}

/** A payee needs one, and at the lab's prompt that should not stand in the way. */
export async function giveMeetingPoints(lab: Lab, payees: readonly LabNode[]): Promise<void> {
  const lacking = [...new Set(payees)].filter(
    ({ state, config }) => offeredMeetingPoints(state, config).length === 0,
  );
  if (lacking.length === 0) return;
  for (const payee of lacking)
    await payee.call("makemeetingpoint", { name: basename(payee.folder) });
  const who = lacking.length === 1 ? quoted(lacking[0]!.name) : `Each of ${lacking.length} nodes`;
  lab.tell({ level: "info", text: `${who} had no meeting point, and now hosts one.` });
  await settle(lab);
}
