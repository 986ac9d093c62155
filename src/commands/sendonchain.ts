import type { Hex } from "../base/bytes.js";
import { messageOf, UserError, valueOrThrow } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { excerpt } from "../base/text.js";
import { scriptOfAddress } from "../bitcoin/address.js";
import { formatSat, sat, type Sat } from "../bitcoin/amount.js";
import type { Urgency } from "../bitcoin/fee-rate.js";
import { readTransaction } from "../bitcoin/transaction.js";
import { lowWalletWarning } from "../core/channels/lightning/readiness.js";
import { watchedChannels } from "../core/onchain/chain-view.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { recordWalletPayment } from "../node/wallet-payments.js";
import { ARE_YOU_SURE, type Command } from "./command.js";
import { amountArgument, parseCount } from "./parameters.js";

export const SAT_PER_VBYTE_MAX = 500;
const VBYTES_PER_KILOWEIGHT = 250;
const URGENCIES: readonly Urgency[] = ["slow", "normal", "urgent"];

interface Order {
  readonly address: string;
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
  readonly warning?: string;
}

async function parseAddress(text: string, node: AmikoNode): Promise<Result<string>> {
  const address = text.trim();
  const script = scriptOfAddress(address, (await node.chain.status()).identity.network);
  return script.ok ? ok(address) : script;
}

function parseUrgency(text: string): Result<Urgency> {
  const urgency = URGENCIES.find((each) => each === text.trim().toLowerCase());
  return urgency
    ? ok(urgency)
    : refuse(`${excerpt(text)} is no urgency. Type slow, normal or urgent.`);
}

async function feeRateOf(node: AmikoNode, { feeRate, urgency }: Order): Promise<number> {
  if (feeRate === undefined) return (await node.chain.feeRate(urgency)).satPerKiloWeight;
  if (urgency === undefined) return feeRate * VBYTES_PER_KILOWEIGHT;
  throw new UserError("Give a fee rate or an urgency, not both. Nothing was sent.");
}

/** What to tell a user who has Lightning channels, and is about to part with this much. */
export async function warningOfLowWallet(
  node: AmikoNode,
  costSat: bigint,
): Promise<string | undefined> {
  const isGuarding = await node.perform(({ state }) =>
    watchedChannels(state).some((channel) => !channel.isSettled),
  );
  if (!isGuarding) return undefined;
  const leftSat = (await node.wallet.balanceSat()) - costSat;
  const warning = lowWalletWarning(sat(leftSat > 0n ? leftSat : 0n));
  return warning && `This leaves too little for Lightning's fees. ${warning}`;
}

export const sendonchain: Command<Order, SentOnChain> = {
  name: "sendonchain",
  summary: "Pay an address from your wallet, on the chain",
  group: "wallet",
  help: [
    "It shows the fee, which comes on top of the amount, and then asks. Coins that the node has " +
      "set aside for its channels are left alone.",
  ],
  examples: ["sendonchain bcrt1q… 50000", "sendonchain bcrt1q… 0.01 BTC --fee-rate 5 --yes"],
  parameters: [
    {
      name: "address",
      placeholder: "ADDRESS",
      isRequired: true,
      help: "A native segwit or taproot address.",
      question: "Address",
      parse: parseAddress,
    },
    amountArgument("What the address receives."),
    {
      name: "feeRate",
      type: "count",
      placeholder: "SAT_PER_VBYTE",
      isOption: true,
      help: "The fee rate, in place of the chain's estimate.",
      parse: (text) => parseCount(text, "a fee rate in sat/vB", 1, SAT_PER_VBYTE_MAX),
    },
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
    const { address, amountSat } = order;
    const terms = { address, amountSat, satPerKiloWeight: await feeRateOf(node, order) };
    // This one only finds the fee. Channels must not wait for their turn while the user thinks.
    const { feeSat } = await node.spending((reserved) =>
      node.wallet.signPayment({ ...terms, reserved }),
    );
    const warning = await warningOfLowWallet(node, amountSat + feeSat);
    const details = [
      `Pay ${formatSat(amountSat)} to ${address}, with a fee of ${formatSat(feeSat)} on top.`,
      ...(warning ? [warning] : []),
    ];
    const amount = Number(amountSat);
    if (!(await dialogue.confirm(ARE_YOU_SURE, details))) {
      return { status: "declined", amount, fee: Number(feeSat) };
    }

    return node.spending(async (reserved) => {
      const payment = await node.wallet.signPayment({ ...terms, reserved });
      if (payment.feeSat > feeSat) {
        throw new UserError(
          `The wallet's coins have changed, and the fee would now be ${formatSat(payment.feeSat)}. ` +
            "Nothing was sent. Run sendonchain again.",
        );
      }
      const { txid } = valueOrThrow(readTransaction(payment.transaction));
      const sent = { txid, address, amountSat, feeSat: payment.feeSat };
      await node.perform(({ state, nowMs }) =>
        state.walletPayments.put(txid, { ...sent, timeMs: nowMs }),
      );
      const problem = await node.chain
        .broadcast(payment.transaction)
        .then(() => undefined, messageOf);
      if (problem === undefined) await node.perform((step) => recordWalletPayment(step, txid));
      const status = problem === undefined ? "sent" : "unknown";
      return { status, amount, fee: Number(payment.feeSat), txid, problem, warning };
    });
  },
  present({ status, amount, fee, txid, problem, warning }) {
    if (status === "declined") return { lines: ["Nothing was sent."] };
    if (status === "unknown") {
      const error = `${problem} Before you pay again, see that transaction ${txid} has not gone out.`;
      return { lines: [], error, isPending: true };
    }
    const [paid, cost] = [amount, fee].map((each) => formatSat(sat(BigInt(each))));
    return {
      lines: [`Sent ${paid} for a fee of ${cost}, in transaction ${txid}.`],
      hints: [warning ?? "getbalance shows what is left."],
    };
  },
};
