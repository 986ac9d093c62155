// Paying an invoice, or a node's key, along routes that this node works out.
import type { Hex } from "../../base/bytes.js";
import { msat } from "../../bitcoin/amount.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import { linksOf } from "../../core/api/queries/node.js";
import {
  isByOnions,
  paidInvoiceAlias,
  whyCannotSend,
  whyNotPayInvoice,
} from "../../core/api/queries/payments.js";
import type { OnionOrder, Payment, Target } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Dialogue } from "../command.js";
import { limitsOf, type PayOptions } from "./options.js";
import {
  describeQuote,
  DO_YOU_WANT_TO_PAY,
  getReadyToPay,
  payOnce,
  type Paid,
} from "./payment-run.js";
import type { Earlier, Purpose } from "./repeats.js";

function describeTarget({ invoice, amountMsat, payeeKey }: Target): string[] {
  const quote = describeQuote({ receipt: invoice?.description ?? "", amountMsat });
  return [...(invoice ? quote : quote.slice(1)), `Payee:  ${payeeKey}`];
}

function purposeOf(order: OnionOrder): Purpose {
  const { externalId, keysendPreimage } = order;
  const { invoice, payeeKey } = order.target;
  const hash = invoice?.hash ?? (keysendPreimage && hashOfSecret(keysendPreimage));
  if (!hash) {
    const isOf = (each: Earlier): boolean =>
      each.method === "keysend" && each.payeeKey === payeeKey;
    return { noun: "keysend", externalId, hashIn: (view) => view.keysendHash(order), isOf };
  }
  // By its hash: once that has been paid, any node on the way could keep a second payment.
  const isOf = (each: Earlier): boolean =>
    isByOnions(each) && [each.requestId, each.hash].includes(hash);
  const noun = invoice ? "invoice" : "keysend";
  return { noun, externalId, paidKey: paidInvoiceAlias(hash), hashIn: () => hash, isOf };
}

/** `preamble` is shown with the question, before the payment's terms. */
export async function payByOnion(
  node: AmikoNode,
  order: OnionOrder & { readonly noWait?: boolean },
  dialogue: Dialogue,
  preamble: readonly string[] = [],
): Promise<Paid> {
  const { target, limits, noWait } = order;

  async function start(id: Hex): Promise<Payment | undefined> {
    // Only now, so that a retry finds an earlier payment of an invoice that has expired since.
    const { invoice, amountMsat } = target;
    const objection = invoice && (await node.early.read((view) => whyNotPayInvoice(view, invoice)));
    if (objection) throw errorOfFailure(objection, { after: "Nothing was paid." });

    const getReady = async (): Promise<void> => {
      if (!order.isByTrampoline) await node.graphLoaded();
      await getReadyToPay(
        node,
        (state) => whyCannotSend(state, amountMsat, linksOf(state, limits.onlyLink)) !== undefined,
      );
    };
    if (dialogue.asksPerson) {
      dialogue.waitingFor("a route");
      await getReady();
      if (await node.act((actions) => actions.cancelHopelessOrder(id, order))) return undefined;
    }
    const isAccepted = await dialogue.confirm(DO_YOU_WANT_TO_PAY, [
      ...preamble,
      ...describeTarget(target),
    ]);
    if (isAccepted) {
      dialogue.waitingFor("the payment");
      await getReady();
    }
    return node.act((actions, { state }) => {
      actions.answerOnionOrder(id, order, isAccepted);
      return state.payments.get(id);
    });
  }

  const paid = await payOnce(
    node,
    {
      ...purposeOf(order),
      noWait,
      begin: (actions) => actions.beginOnionPayment(order),
      start,
    },
    dialogue,
  );
  // Where the payer chooses the amount, another amount is another payment, and it has not been made.
  const askedMsat = paid.askedMsat ?? paid.amountMsat;
  if (paid.isRepeat && askedMsat !== `${target.amountMsat}`)
    throw errorOfFailure({ code: "external-id-other-amount", amountMsat: msat(BigInt(askedMsat)) });
  return paid;
}

/** For a command, with its options as they are typed. */
export function payTarget(
  node: AmikoNode,
  target: Target,
  options: PayOptions & Pick<OnionOrder, "stops" | "paidName">,
  dialogue: Dialogue,
  preamble?: readonly string[],
): Promise<Paid> {
  const { externalId, noWait, stops, paidName } = options;
  const isByTrampoline = options.trampoline !== undefined;
  return payByOnion(
    node,
    {
      target,
      limits: limitsOf(options, target.amountMsat),
      externalId,
      noWait,
      stops,
      isByTrampoline,
      paidName,
    },
    dialogue,
    preamble,
  );
}
