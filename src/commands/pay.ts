import type { Hex } from "../base/bytes.js";
import { UserError, valueOrThrow } from "../base/errors.js";
import { plural, printable } from "../base/text.js";
import { formatMsat, msat, toMsat, ZERO_MSAT, type Msat, type Sat } from "../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../bitcoin/parse-amount.js";
import { channelsOf, isLive } from "../core/channels/channel.js";
import { DECLINED, whyCannotSend } from "../core/payments/explanations.js";
import { answerOffer, callPayee } from "../core/payments/payer.js";
import { leaveCall } from "../core/payments/payment-ending.js";
import type { Offer, PayOutcome } from "../core/payments/payment.js";
import { defaultFeeCapMsat } from "../core/routing/fees.js";
import type { State } from "../core/state.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { parseUrl, type AmikoUrl } from "../wire/urls.js";
import type { Command, Dialogue } from "./command.js";
import { linkOption } from "./parameters.js";
import { amountFields, formatExact, type AmountFields } from "./views/amounts.js";
import { stateOf } from "./views/standing.js";

const LINKS_WAIT_MS = 3_000;
const OWN_REQUEST =
  "This request is this node's own, so paying it only moves money from one of your links to " +
  "another. To be paid by someone else, run pay on their node.";

interface Order {
  readonly url: AmikoUrl;
  readonly link?: string;
  readonly maxFee?: Sat;
}

type Paid = AmountFields<"amount" | "fee"> & {
  readonly status: "committed" | "cancelled" | "pending";
  readonly receipt: string;
  /** Absent unless it has ended after being locked. */
  readonly parts?: number;
  readonly hash?: Hex;
  /** The preimage: the proof of payment. */
  readonly token?: Hex;
  readonly link?: string;
  readonly reason?: string;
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

function resultOf(offer: Offer, outcome: PayOutcome): Paid {
  const facts = { ...amountFields("amount", offer.amountMsat), receipt: offer.receipt };
  if (outcome.kind !== "finished") {
    return {
      status: "pending",
      ...facts,
      ...amountFields("fee", ZERO_MSAT),
      reason: outcome.reason,
    };
  }
  const { status, feeMsat, hash, preimage: token, link, parts, reason } = outcome.payment;
  return { status, ...facts, ...amountFields("fee", feeMsat), parts, hash, token, link, reason };
}

async function converse(node: AmikoNode, id: Hex, order: Order, dialogue: Dialogue): Promise<Paid> {
  dialogue.waitingFor("the payee");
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
  }
  const { maxFee } = order;
  const feeCapMsat = maxFee === undefined ? defaultFeeCapMsat(offer.amountMsat) : toMsat(maxFee);
  await node.perform((step) => answerOffer(step, id, isAccepted, feeCapMsat));
  return resultOf(offer, (await node.until((state) => state.payerCalls.require(id).outcome))!);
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
      placeholder: "SATOSHI",
      isOption: true,
      help: "The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more.",
      parse: (text) => parseAmount(text, { allowZero: true }),
      continuesWith: continuesAmount,
    },
  ],
  confirms: true,
  async run(node, order, dialogue) {
    const id = valueOrThrow(await node.perform((step) => callPayee(step, order.url, order.link)));
    try {
      return await node.reporting(id, () => converse(node, id, order, dialogue));
    } finally {
      node.perform((step) => leaveCall(step, id)).catch(() => undefined);
    }
  },
  present({ status, reason, amountMsat, feeMsat, parts = 1 }) {
    const lines = [`Payment is  ${status}`];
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
