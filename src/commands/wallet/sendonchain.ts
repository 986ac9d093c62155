import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt } from "../../base/text.js";
import { formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import { URGENCIES, type Urgency } from "../../bitcoin/fee-rate.js";
import { txidOf } from "../../bitcoin/transaction.js";
import type { UnsureSend } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { FeeRate } from "../../node/ports/chain.js";
import { ARE_YOU_SURE, type Command } from "../command.js";
import { describeFallbackRate, feeRateOption } from "../fee-rate-option.js";
import { amountForDestination, destinationArgument, type Destination } from "./destination.js";
import { keepFeeReserve } from "./fee-reserve.js";
import { earlierTries, excludesAll, sendOnce, type Purpose } from "./unsure-sends.js";

interface Order {
  readonly destination: Destination;
  readonly amountSat: Sat;
  readonly feeRate?: number;
  readonly urgency?: Urgency;
}

interface SentOnChain {
  /** "unknown" if the chain did not say that it took the transaction, and yet may have. */
  readonly status: "sent" | "declined" | "unknown";
  readonly amount: number;
  readonly fee: number;
  readonly txid?: Hex;
  readonly problem?: string;
  /** This is the transaction of an earlier call whose status was "unknown", and no second payment. */
  readonly isRepeat?: boolean;
}

function parseUrgency(text: string): Result<Urgency> {
  const urgency = URGENCIES.find((each) => each === text.trim().toLowerCase());
  return urgency
    ? ok(urgency)
    : refuse(`${excerpt(text)} is no urgency. Type slow, normal or urgent.`);
}

async function feeRateOf(node: AmikoNode, { feeRate, urgency }: Order): Promise<FeeRate> {
  if (feeRate === undefined) return node.chain.feeEstimator.feeRate(urgency);
  if (urgency === undefined) return { satPerKiloWeight: feeRate, isFallback: false };
  throw new UserError("Give a fee rate or an urgency, not both. Nothing was sent.");
}

async function send(node: AmikoNode, payment: UnsureSend): Promise<SentOnChain> {
  const txid = txidOf(payment.transaction);
  const problem = await sendOnce(node, payment);
  const status = problem === undefined ? "sent" : "unknown";
  return { status, amount: Number(payment.amountSat), fee: Number(payment.feeSat), txid, problem };
}

/** Nothing unless there is an earlier try. The user has agreed to that one already. */
function sendAgain(node: AmikoNode, purpose: Purpose): Promise<SentOnChain | undefined> {
  return node.spending(async () => {
    let sent: SentOnChain | undefined;
    for (const earlier of await earlierTries(node, purpose)) {
      sent = { ...(await send(node, earlier)), isRepeat: true };
      if (sent.status === "sent") break;
    }
    return sent;
  });
}

export const sendonchain: Command<Order, SentOnChain> = {
  name: "sendonchain",
  summary: "Pay an address from your wallet, on the chain",
  group: "wallet",
  help: [
    "It shows the fee, which comes on top of the amount, and then asks. Coins that the node has " +
      "set aside for its channels are left alone, and so are 25,000 satoshi while it has " +
      "Lightning channels.",
    "If the chain gives no answer, repeat the command: it will not pay twice.",
  ],
  examples: [
    "sendonchain bcrt1q… 50000",
    "sendonchain bcrt1q… 0.01 BTC --fee-rate 5 --yes",
    "sendonchain bitcoin:bcrt1q…?amount=0.01",
  ],
  parameters: [
    destinationArgument,
    amountForDestination,
    feeRateOption("The fee rate, in place of the chain's estimate."),
    {
      name: "urgency",
      placeholder: "URGENCY",
      isOption: true,
      help: "Which estimate to use: slow, normal or urgent; normal unless you say.",
      parse: parseUrgency,
    },
  ],
  confirms: true,
  async run(node, order, dialogue) {
    const { destination, amountSat } = order;
    const { address, notes } = destination;
    const { satPerKiloWeight, isFallback } = await feeRateOf(node, order);
    const terms = { address, amountSat, satPerKiloWeight };
    const again = await sendAgain(node, terms);
    if (again?.status === "sent") return again;

    let feeSat: Sat;
    try {
      // This one only finds the fee. Channels must not wait for their turn while the user thinks.
      ({ feeSat } = await node.spending((reserved) =>
        node.wallet.signPayment({ ...terms, reserved }),
      ));
      await keepFeeReserve(node, amountSat + feeSat, "Nothing was sent.");
    } catch (error) {
      // The wallet may lack the coins just because the earlier try has them.
      if (again) return again;
      throw error;
    }
    const details = [
      `Pay ${formatSat(amountSat)} to ${address}, with a fee of ${formatSat(feeSat)} on top.`,
      ...notes,
      ...(isFallback ? [describeFallbackRate(satPerKiloWeight)] : []),
    ];
    const amount = Number(amountSat);
    if (!(await dialogue.confirm(ARE_YOU_SURE, details))) {
      return again ?? { status: "declined", amount, fee: Number(feeSat) };
    }

    return node.spending(async (reserved) => {
      const payment = await node.wallet.signPayment({ ...terms, reserved });
      if (payment.feeSat > feeSat) {
        throw new UserError(
          `The wallet's coins have changed, and the fee would now be ${formatSat(payment.feeSat)}. ` +
            "Nothing was sent. Run sendonchain again.",
        );
      }
      if (again && !excludesAll(payment.transaction, await earlierTries(node, terms))) return again;
      // Another payment may have had its turn meanwhile.
      await keepFeeReserve(node, amountSat + payment.feeSat, "Nothing was sent.");
      return send(node, { address, amountSat, ...payment });
    });
  },
  present({ status, amount, fee, txid, problem, isRepeat }) {
    if (status === "declined") return { lines: ["Nothing was sent."] };
    if (status === "unknown") {
      const error = `${problem} Transaction ${txid} may have gone out. Repeat the command: it will not pay twice.`;
      return { lines: [], error, isPending: true };
    }
    const [paid, cost] = [amount, fee].map((each) => formatSat(sat(BigInt(each))));
    return {
      lines: [
        `Sent ${paid} for a fee of ${cost}, in transaction ${txid}.`,
        ...(isRepeat ? ["That is your earlier try, and no second payment."] : []),
      ],
      hints: ["getbalance shows what is left."],
    };
  },
};
