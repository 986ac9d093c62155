import type { Hex } from "../base/bytes.js";
import { UserError, valueOrThrow } from "../base/errors.js";
import { plural, printable } from "../base/text.js";
import { formatMsat, msat, toMsat, type Msat, type Sat } from "../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../bitcoin/parse-amount.js";
import { channelsOf, isLive } from "../core/channels/channel.js";
import { DECLINED, whyCannotSend } from "../core/payments/explanations.js";
import { answerOffer, beginPayment, callPayee, type PayOrder } from "../core/payments/payer.js";
import { leaveCall } from "../core/payments/payment-ending.js";
import type { Offer, Payment } from "../core/payments/payment.js";
import { defaultFeeCapMsat } from "../core/routing/fees.js";
import type { State } from "../core/state.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { parseUrl } from "../wire/urls.js";
import type { Command, Dialogue } from "./command.js";
import { findPayment } from "./lookup.js";
import { readNewBlocks } from "./new-blocks.js";
import { externalIdOption, linkOption } from "./parameters.js";
import { checkIsRetry, followTwin, liveTwin, paidTwin } from "./repeats.js";
import { formatExact } from "./views/amounts.js";
import { finishedStatus, pendingStatus, type PaymentStatus } from "./views/payment-status.js";
import { stateOf } from "./views/standing.js";

const LINKS_WAIT_MS = 3_000;
const STILL_PENDING =
  "The earlier payment has not ended, and may still be paid. Nothing more was paid.";
const OWN_REQUEST =
  "This request is this node's own, so paying it only moves money from one of your links to " +
  "another. To be paid by someone else, run pay on their node.";

interface Order extends PayOrder {
  readonly maxFee?: Sat;
  readonly noWait?: boolean;
}

type Paid = Omit<PaymentStatus, "status" | "url" | "expiresAt"> & {
  readonly status: "committed" | "cancelled" | "pending";
  /** This is an earlier payment with the same external id. Nothing more was paid. */
  readonly isRepeat?: boolean;
};

function isStillConnecting(state: State): boolean {
  return state.links.all().some((link) => {
    const { dialId, connectionId } = state.linkStatuses.require(link.name);
    const isResuming = channelsOf(state, link).some(
      (channel) =>
        !isLive(state, channel.id) &&
        stateOf(state, channel) !== "suspended" &&
        !channel.withdrawal,
    );
    return isResuming && (dialId ?? connectionId) !== undefined;
  });
}

const bareAmount = (amountMsat: Msat): string => formatMsat(amountMsat).replace(/,| satoshi/g, "");

function describeOffer({ receipt, amountMsat }: Offer): string[] {
  return [`Receipt:  '${printable(receipt)}'`, `Amount: (Satoshi) ${bareAmount(amountMsat)}`];
}

async function outcomeOf(node: AmikoNode, started: Payment): Promise<PaymentStatus> {
  const { id } = started;
  return (await node.until((state) => {
    const { outcome } = state.payerCalls.require(id);
    if (outcome?.kind === "finished") return finishedStatus(outcome.payment);
    return (
      outcome && { ...pendingStatus(state.payments.get(id) ?? started), reason: outcome.reason }
    );
  }))!;
}

/** Up to the user's answer. Resolves with the payment, unless that has ended already. */
async function converse(
  node: AmikoNode,
  id: Hex,
  order: Order,
  dialogue: Dialogue,
): Promise<Payment | undefined> {
  dialogue.waitingFor("the payee");
  await node.perform((step) => callPayee(step, id, order.url));
  const { offer, outcome } = (await node.until((state) => {
    const call = state.payerCalls.require(id);
    return (call.offer ?? call.outcome) ? call : undefined;
  }))!;
  if (!offer) {
    throw new UserError(`${outcome?.kind === "no-offer" ? outcome.reason : ""} Nothing was paid.`);
  }

  if (await node.perform(({ state }) => state.requests.get(order.url.name))) {
    dialogue.remark(OWN_REQUEST);
  }
  const isAccepted = await dialogue.confirm("Do you want to pay (y/n)?", describeOffer(offer));
  if (isAccepted) {
    // A script may pay in the first moments after a start.
    const isReady = (state: State): true | undefined =>
      !whyCannotSend(state, offer.amountMsat, order.link) || !isStillConnecting(state) || undefined;
    dialogue.waitingFor("the payment");
    await node.until(isReady, LINKS_WAIT_MS);
    // A Lightning lock's expiry counts from our tip. If that is stale, the peer refuses the lock.
    await readNewBlocks(node);
  }
  const { maxFee } = order;
  const feeCapMsat = maxFee === undefined ? defaultFeeCapMsat(offer.amountMsat) : toMsat(maxFee);
  return node.perform((step) => {
    answerOffer(step, id, isAccepted, feeCapMsat);
    return step.state.payments.get(id);
  });
}

/** `onStarted` is called once the payment is stored, and under way. */
async function carryOut(
  node: AmikoNode,
  id: Hex,
  order: Order,
  dialogue: Dialogue,
  onStarted: (payment: Payment) => void,
): Promise<Paid> {
  try {
    const paid = await paidTwin(node, order);
    if (paid) {
      checkIsRetry(order, paid, "committed");
      return { ...(finishedStatus(paid) as Paid), isRepeat: true };
    }
    const started = await converse(node, id, order, dialogue);
    if (started) onStarted(started);
    return (await (started ? outcomeOf(node, started) : findPayment(node, "sent", id))) as Paid;
  } finally {
    node.perform((step) => leaveCall(step, id)).catch(() => undefined);
  }
}

async function payOnce(node: AmikoNode, order: Order, dialogue: Dialogue): Promise<Paid> {
  const begun = await node.perform(
    (step) => liveTwin(step.state, order) ?? valueOrThrow(beginPayment(step, order)),
  );
  if (typeof begun !== "string") {
    checkIsRetry(order, begun, "pending");
    const earlier = await followTwin(node, begun, !order.noWait);
    if (!earlier) return payOnce(node, order, dialogue);
    const isStuck = earlier.status === "pending" && !order.noWait;
    return { ...(earlier as Paid), ...(isStuck && { reason: STILL_PENDING }), isRepeat: true };
  }
  if (!order.noWait)
    return node.reporting(begun, () => carryOut(node, begun, order, dialogue, () => undefined));
  return new Promise((resolve, reject) => {
    const onStarted = (payment: Payment): void => resolve(pendingStatus(payment) as Paid);
    carryOut(node, begun, order, dialogue, onStarted).then(resolve, reject);
  });
}

export const pay: Command<Order, Paid> = {
  name: "pay",
  summary: "Pay a request",
  help: [
    "Calls the payee, shows the receipt and the amount, and asks. Nothing is reserved until you " +
      "say yes.",
    "An amount that no single route can carry is sent in parts, which all arrive or none. The " +
      "nodes on the way may charge fees, which you pay on top, up to --max-fee.",
    "A payment ends as committed, or as cancelled with no money moved. While a node on its route " +
      "is away it is pending: the amount stays locked, and you are told how it ends.",
    "To pay yourself around a ring of nodes, and so move money from one link to another, make " +
      "the request with one link and pay with another.",
  ],
  examples: [
    "pay amikopay://localhost/c21699c701c3db1e#…",
    "pay URL --link bob --max-fee 50 --yes",
  ],
  parameters: [
    {
      name: "url",
      placeholder: "URL",
      isRequired: true,
      help: "The amikopay URL that the payee gave you.",
      question: "Request URL",
      parse: (text) => parseUrl(text, "amikopay"),
      // So that `pay bob 100` is told that it needs a URL, not that it has a word too many.
      continuesWith: (soFar) => !soFar.includes("://"),
    },
    linkOption("Choose a link to pay with (leave empty to abort)", "Pay over this link only."),
    {
      name: "maxFee",
      type: "amount",
      placeholder: "SATOSHI",
      isOption: true,
      help: "The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more.",
      parse: (text) => parseAmount(text, { allowZero: true }),
      continuesWith: continuesAmount,
    },
    externalIdOption(
      "Your own name for this payment. A repeat then shows the first one, and pays nothing.",
    ),
    {
      name: "noWait",
      isOption: true,
      help: "Return once the payment has started. lookup tells how it ends.",
    },
  ],
  confirms: true,
  run: payOnce,
  present({ id, status, reason, amountMsat, feeMsat, parts = 1, isRepeat }) {
    const lines = [`Payment is  ${status}`];
    if (status === "pending" && !reason)
      return { lines, hints: [`To see how it ends: lookup ${id}`] };
    if (status === "committed" && isRepeat)
      return { lines, hints: ["That is the earlier payment. Nothing more was paid."] };
    if (status === "committed") {
      const next = "getbalance shows what is left, and withdraw settles a channel on chain.";
      const fee = feeMsat === "0" ? [] : [`Fee: (Satoshi) ${bareAmount(msat(BigInt(feeMsat)))}`];
      const how = parts > 1 ? ` in ${plural(parts, "part")}` : "";
      return {
        lines: [...fee, ...lines],
        hints: [`Paid ${formatExact(amountMsat)}${how}. ${next}`],
      };
    }
    if (reason === DECLINED) return { lines, hints: [`${DECLINED} Nothing was paid.`] };
    if (status === "pending") return { lines, error: reason, isPending: true };
    return { lines, error: `Nothing was paid. ${reason}` };
  },
};
