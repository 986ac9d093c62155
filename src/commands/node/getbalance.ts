import { messageOf } from "../../base/errors.js";
import { ok, refuse } from "../../base/result.js";
import { quoted } from "../../base/text.js";
import { formatSat, sat, sumMsat, type Sat } from "../../bitcoin/amount.js";
import { isSettled } from "../../core/api/queries/channels.js";
import { watchedChannels } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { lowWalletWarning } from "../../explanations/phrases.js";
import type { Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";
import { balanceProblems } from "../views/balance-problems.js";
import { linkBalance, type LinkBalance } from "../views/balances.js";
import { heldBack } from "../views/lightning-view.js";
import { stateOf } from "../views/standing.js";
import {
  describeWaiting,
  miningHint,
  waitingFunds,
  type WaitingFunds,
} from "../views/waiting-funds.js";

type InChannels = AmountFields<
  "spendable" | "receivable" | "pending" | "youOwe" | "owedToYou" | "reserve" | "closingFeeReserve"
> & {
  /** The pending money that is in Lightning channels that are not open. */
  readonly waiting: readonly WaitingFunds[];
  /** What makes the amounts out of date, or keeps some of them from moving. */
  readonly problems: readonly string[];
  readonly advice: readonly string[];
  /** Links that count toward the amounts, but cannot be used until their peer is back. */
  readonly linksAway: readonly string[];
};

type Balance = InChannels & { readonly wallet: number | null; readonly walletProblem?: string };

function inChannels(view: ApiView, walletSat: Sat | undefined): InChannels {
  const { state } = view;
  const lightning = watchedChannels(state).filter((channel) => !isSettled(channel));
  const held = lightning.filter((channel) => stateOf(state, channel) === "open").map(heldBack);
  const waiting = lightning.flatMap((channel) => waitingFunds(view, channel));
  const isGuarding = lightning.length > 0 && walletSat !== undefined;
  const advice = [miningHint(state, waiting), isGuarding ? lowWalletWarning(walletSat) : undefined];
  const links = state.links.all();
  const balances = links.map((link) => linkBalance(view, link));
  const total = (field: keyof LinkBalance): LinkBalance[typeof field] =>
    sumMsat(balances.map((balance) => balance[field]));
  return {
    ...amountFields("spendable", total("spendableMsat")),
    ...amountFields("receivable", total("receivableMsat")),
    ...amountFields("pending", total("pendingMsat")),
    ...amountFields("youOwe", total("youOweMsat")),
    ...amountFields("owedToYou", total("owedToYouMsat")),
    ...amountFields("reserve", sumMsat(held.map((each) => each.reserveMsat))),
    ...amountFields("closingFeeReserve", sumMsat(held.map((each) => each.closingFeeMsat))),
    waiting,
    problems: balanceProblems(state),
    advice: advice.filter((each) => each !== undefined),
    linksAway: links
      .filter(
        (link) => link.channelIds.length > 0 && !state.linkStatuses.require(link.name).connectionId,
      )
      .map((link) => link.name),
  };
}

const NAMES_SHOWN_MAX = 5;

function namesInBrief(names: readonly string[]): string {
  const shown = names.slice(0, NAMES_SHOWN_MAX).map(quoted).join(", ");
  const more = names.length - NAMES_SHOWN_MAX;
  return more > 0 ? `${shown} and ${more} more` : shown;
}

function explainHeldBack({ reserveMsat, closingFeeReserveMsat }: Balance): string[] {
  const parts = [
    [reserveMsat, "as a reserve, so that cheating always has a price"],
    [closingFeeReserveMsat, "for the fee of a close, and a rise in it"],
  ] as const;
  return parts
    .filter(([amountMsat]) => amountMsat !== "0")
    .map(([amountMsat, why]) => `Lightning holds back ${formatExact(amountMsat)} of yours ${why}.`);
}

export const getbalance: Command<object, Balance> = {
  name: "getbalance",
  summary: "Show what you have, can pay, owe and are owed",
  help: [
    "Wallet is your coins on chain. Spendable is what you can pay over your channels, and " +
      "receivable is the room that they have for payments to you. Pending is locked in payments " +
      "under way, or yours on a channel that is not open.",
    "You owe what you have paid with your own IOUs, until a withdrawal pays it from your wallet. " +
      "Owed to you is what you hold in the IOUs of others. links shows who owes whom.",
    "A Lightning channel lets you spend less than your side of it. The lines below the amounts " +
      "say why, what is confirming, and what can be claimed at which block.",
  ],
  examples: ["getbalance"],
  parameters: [],
  async run(node) {
    await readNewBlocks(node);
    const walletSat = await node.wallet.balanceSat().then(ok, (error) => refuse(messageOf(error)));
    const channels = await node.read((view) =>
      inChannels(view, walletSat.ok ? walletSat.value : undefined),
    );
    return walletSat.ok
      ? { wallet: Number(walletSat.value), ...channels }
      : { wallet: null, walletProblem: walletSat.error, ...channels };
  },
  present(balance) {
    const { wallet, walletProblem, linksAway } = balance;
    const rows = [
      ["Wallet:", wallet === null ? "unknown" : formatSat(sat(BigInt(wallet)))],
      ["Spendable:", formatExact(balance.spendableMsat)],
      ["Receivable:", formatExact(balance.receivableMsat), "  (room to be paid)"],
      ["Pending:", formatExact(balance.pendingMsat)],
      ["You owe:", formatExact(balance.youOweMsat)],
      ["Owed to you:", formatExact(balance.owedToYouMsat)],
    ] as const;
    const width = Math.max(...rows.map(([, amount]) => amount.length));
    const hints = [...(walletProblem ? [walletProblem] : []), ...balance.advice];
    if (linksAway.length > 0) hints.push(`Not connected now: ${namesInBrief(linksAway)}.`);
    if (wallet !== null && balance.youOwe > wallet)
      hints.push("You owe more than your wallet holds. Add coins before you withdraw.");
    if (balance.spendable === 0 && balance.receivable === 0 && balance.waiting.length === 0) {
      hints.push("Payments are made from channels, not from the wallet: see makelink and deposit.");
    }
    const lines = [
      ...rows.map(
        ([name, amount, remark = ""]) => name.padEnd(13) + amount.padStart(width) + remark,
      ),
      ...explainHeldBack(balance),
      ...balance.waiting.map((each) =>
        describeWaiting(each, ` in channel ${each.channel} of link ${quoted(each.link)}`),
      ),
      ...balance.problems,
    ];
    return { lines, hints };
  },
};
