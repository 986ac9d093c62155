// One node pays another, without anyone copying a URL.
import { basename } from "node:path";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { ZERO_MSAT, type Sat } from "../../bitcoin/amount.js";
import { uuidOf } from "../../commands/views/ids.js";
import type { PaymentStatus } from "../../commands/views/payment-status.js";
import { offeredMeetingPoints } from "../../core/routing/meeting-points.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";
import { settle } from "./settling.js";
import type { PaymentTrace } from "./tracer.js";

export interface LabOrder {
  readonly payer: LabNode;
  readonly payee: LabNode;
  readonly amountSat: Sat;
  /** The payer's link to leave by, and the payee's to arrive by. */
  readonly link?: string;
  readonly inLink?: string;
  readonly maxFee?: Sat;
}

let receipts = 0;

/** A payment that fails is a result. */
export async function payInLab(lab: Lab, order: LabOrder): Promise<PaymentTrace> {
  const { payer, payee, amountSat, link, inLink, maxFee } = order;
  // The trace is found by it.
  const receipt = `lab payment ${++receipts}`;
  const facts = { from: payer.name, to: payee.name, amountSat, receipt, feeMsat: ZERO_MSAT };
  const { node } = payer;
  const { url } = await payee.call<{ url: string }>("request", {
    amount: amountSat,
    receipt,
    link: inLink,
  });
  const paid = await payer
    .call<PaymentStatus>("pay", { url, link, maxFee })
    .catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      // A payer that was killed has its payment on disk.
      const underWay = payer.state.payments.all().find((each) => each.receipt === receipt);
      const isLost = underWay !== undefined && (payer.status !== "running" || payer.node !== node);
      return {
        id: underWay ? uuidOf(underWay.id) : receipt,
        status: isLost ? "pending" : "cancelled",
        reason: error.message,
      };
    });
  if (paid.status === "cancelled" && payee.status === "running")
    await payee.call("cancel", { id: url }).catch(() => undefined);
  await settle(lab);
  const status = paid.status === "pending" ? "pending" : "cancelled";
  return (
    lab.tracer.traces.get(paid.id) ??
    lab.tracer.record({ ...facts, id: paid.id, status, reason: paid.reason })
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
