// The routes that pay. A payment that was tried has an id, however it ends.
import assert from "node:assert/strict";
import { UserError } from "../../../../base/errors.js";
import type { Msat } from "../../../../bitcoin/amount.js";
import { UNATTENDED } from "../../../../commands/call.js";
import { payByOffer, purchaseOf } from "../../../../commands/offers/pay-offer.js";
import { payByOnion } from "../../../../commands/payments/by-onion.js";
import type { Paid } from "../../../../commands/payments/payment-run.js";
import { eventOf } from "../../../../commands/views/events.js";
import { idOfUuid } from "../../../../commands/views/ids.js";
import { paymentKey } from "../../../../core/api/queries/payments.js";
import type { OnionOrder, Target } from "../../../../core/api/types.js";
import type { AmikoNode } from "../../../../node/amiko-node.js";
import { HttpError } from "../../reply.js";
import { sentEntry } from "./audit.js";
import { BOOLEAN, fieldError, listOf, NODE_ID, WHOLE, type Form, type Kind } from "../form.js";
import { LABEL, sharedLabel } from "../labels.js";
import {
  AMOUNT_MSAT,
  invoiceTargetIn,
  limitsIn,
  nodeTargetIn,
  OFFER,
  ROUTED_CHANNEL_ID,
} from "../lightning-fields.js";
import type { EclairRoute } from "../route.js";

type Order = OnionOrder & { readonly noWait: boolean };

const LIMITS = ["maxFeeFlatSat", "maxFeePct", "maxAttempts"];

const POSITIVE: Kind<number> = {
  wanted: "a whole number, 1 or more",
  read: (text) => WHOLE.read(text) || undefined,
};

function orderIn(form: Form, target: Target): Order {
  const { amountMsat, invoice } = target;
  if (amountMsat < (invoice?.amountMsat ?? 0n)) {
    throw fieldError("amountMsat", `must be at least the invoice's ${invoice!.amountMsat}`);
  }
  return { target, ...termsIn(form, amountMsat) };
}

function termsIn(form: Form, amountMsat: Msat): Omit<Order, "target"> {
  return {
    limits: limitsIn(form, amountMsat),
    roundsMax: form.optional("maxAttempts", POSITIVE),
    externalId: form.optional("externalId", LABEL),
    noWait: form.optional("blocking", BOOLEAN) !== "true",
  };
}

/** An invoice's hash keeps it from being paid twice, under whichever external id. */
async function payInvoice(node: AmikoNode, order: Order): Promise<Paid> {
  try {
    return await payByOnion(node, order, UNATTENDED);
  } catch (error) {
    if (!(error instanceof UserError && error.code === "external-id-taken")) throw error;
    const externalId = sharedLabel(order.externalId!, order.target.invoice!.hash);
    return payByOnion(node, { ...order, externalId }, UNATTENDED);
  }
}

async function endOf(node: AmikoNode, { id, status, reason = "" }: Paid): Promise<object> {
  // Never payment-failed: the payee can still claim the money.
  if (status === "pending") {
    throw new HttpError(
      504,
      `Payment ${id} is pending, and may still be paid. getsentinfo tells how it ends. ${reason}`.trim(),
    );
  }
  const row = await node.history.find(paymentKey(idOfUuid(id)));
  const event = row && eventOf(row);
  assert(event, "a payment is in history before its command is answered");
  return event.type === "payment-sent" ? sentEntry(event) : event;
}

export const payinvoice: EclairRoute = {
  name: "payinvoice",
  takesOnly: ["invoice", "amountMsat", ...LIMITS, "externalId", "blocking"],
  async answer(form, { node }) {
    const order = orderIn(form, invoiceTargetIn(form));
    const paid = await payInvoice(node, order);
    return order.noWait ? paid.id : endOf(node, paid);
  },
};

/** For what can be paid any number of times. */
function refuseRepeat({ id, status, isRepeat }: Paid): void {
  if (!isRepeat) return;
  // Nothing tells a retry from a second payment under one label. To pay would pay the one twice,
  // and to give the earlier id would leave the other unpaid without a word.
  throw new UserError(
    `Payment ${id} has that externalId, and is ${status}. Nothing more was paid. ` +
      "To pay once more, choose another externalId, or leave it out.",
  );
}

export const sendtonode: EclairRoute = {
  name: "sendtonode",
  takesOnly: ["nodeId", "amountMsat", ...LIMITS, "externalId"],
  async answer(form, { node }) {
    const paid = await payByOnion(node, orderIn(form, nodeTargetIn(form)), UNATTENDED);
    refuseRepeat(paid);
    return paid.id;
  },
};

export const payoffer: EclairRoute = {
  name: "payoffer",
  takesOnly: [
    "offer",
    "amountMsat",
    "quantity",
    ...LIMITS,
    "externalId",
    "connectDirectly",
    "blocking",
  ],
  async answer(form, { node }) {
    const purchase = purchaseOf(
      form.required("offer", OFFER),
      form.required("amountMsat", AMOUNT_MSAT),
      form.optional("quantity", POSITIVE),
    );
    const connectsDirectly = form.optional("connectDirectly", BOOLEAN) === "true";
    const order = { ...purchase, ...termsIn(form, purchase.amountMsat), connectsDirectly };
    const paid = await payByOffer(node, order, UNATTENDED);
    refuseRepeat(paid);
    return order.noWait ? paid.id : endOf(node, paid);
  },
};

export const sendtoroute: EclairRoute = {
  name: "sendtoroute",
  takesOnly: [
    ...["invoice", "amountMsat", "recipientAmountMsat", "nodeIds", "shortChannelIds"],
    ...["maxFeeMsat", "externalId"],
  ],
  async answer(form, { node }) {
    const amountMsat = form.required("amountMsat", AMOUNT_MSAT);
    if ((form.optional("recipientAmountMsat", AMOUNT_MSAT) ?? amountMsat) !== amountMsat) {
      throw fieldError("recipientAmountMsat", "must equal amountMsat: a route takes the whole");
    }
    const stops = form.oneOf({
      nodeIds: listOf(NODE_ID),
      shortChannelIds: listOf(ROUTED_CHANNEL_ID),
    });
    const { id } = await payInvoice(node, { ...orderIn(form, invoiceTargetIn(form)), stops });
    return { paymentId: id, parentId: id };
  },
};
