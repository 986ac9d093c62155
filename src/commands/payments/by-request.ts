// Paying a request URL, through a meeting point.
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { toMsat } from "../../bitcoin/amount.js";
import { isForRequest, paidAlias, whyCannotMeet } from "../../core/api/queries/payments.js";
import type { Payment } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { AmikoUrl } from "../../wire/urls.js";
import type { Dialogue } from "../command.js";
import { limitsOf, type PayOptions } from "./options.js";
import {
  describeQuote,
  DO_YOU_WANT_TO_PAY,
  getReadyToPay,
  payOnce,
  type Paid,
} from "./payment-run.js";

const OWN_REQUEST =
  "This request is this node's own, so paying it only moves money from one of your links to " +
  "another. To be paid by someone else, run pay on their node.";

export function payRequest(
  node: AmikoNode,
  url: AmikoUrl,
  options: PayOptions,
  dialogue: Dialogue,
): Promise<Paid> {
  const { link, externalId, noWait, maxFee, maxDelay, trampoline } = options;
  if (maxDelay !== undefined || trampoline !== undefined) {
    const option = trampoline === undefined ? "--max-delay" : "--trampoline";
    throw new UserError(
      `${option} is for invoices, and this is a request URL. Nothing was paid. Leave it out.`,
    );
  }

  const maxFeeMsat = maxFee === undefined ? undefined : toMsat(maxFee);
  const order = { url, link, externalId, isAccepted: dialogue.saysYes, maxFeeMsat };

  async function start(id: Hex): Promise<Payment | undefined> {
    dialogue.waitingFor("the payee");
    const isOwn = await node.early.act((actions, { state }) => {
      actions.callPayee(id, order);
      return state.requests.get(url.name) !== undefined;
    });
    const { quote, outcome, stage, payment } = (await node.early.until((state) => {
      const { quote, stage } = state.payerCalls.require(id);
      const { outcome } = state.paymentRuns.require(id);
      return (quote ?? outcome) && { quote, outcome, stage, payment: state.payments.get(id) };
    }))!;
    if (!quote) {
      const after = "Nothing was paid.";
      throw outcome?.kind === "no-quote"
        ? errorOfFailure(outcome.reason, { after })
        : new UserError(after);
    }

    const getReady = (): Promise<void> =>
      getReadyToPay(node, (state) => whyCannotMeet(state, quote.amountMsat, link) !== undefined);
    if (isOwn) dialogue.remark(OWN_REQUEST);
    if (dialogue.asksPerson) {
      await getReady();
      if (await node.act((actions) => actions.cancelHopelessQuote(id))) return undefined;
    }
    const isAccepted = await dialogue.confirm(DO_YOU_WANT_TO_PAY, describeQuote(quote));
    if (isAccepted) {
      dialogue.waitingFor("the payment");
      // The core has acted on a yes that was given in advance. A caller that will not wait is told
      // of the payment next, so it must be stored by then.
      if (stage !== "user")
        return noWait ? node.read(({ state }) => state.payments.get(id)) : payment;
      await getReady();
    }
    return node.act((actions, { state }) => {
      actions.answerQuote(id, isAccepted, limitsOf(options, quote.amountMsat).feeCapMsat);
      return state.payments.get(id);
    });
  }

  return payOnce(
    node,
    {
      noun: "request",
      externalId,
      noWait,
      paidKey: paidAlias(url.name, url.access?.key),
      isOf: (earlier) => isForRequest(earlier, url),
      begin: (actions) => actions.beginPayment(order),
      start,
    },
    dialogue,
  );
}
