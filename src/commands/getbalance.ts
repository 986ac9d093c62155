import { messageOf } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { formatSat, sat, sumMsat } from "../bitcoin/amount.js";
import type { State } from "../core/state.js";
import type { Command } from "./command.js";
import { amountFields, formatExact, type AmountFields } from "./views/amounts.js";
import { linkBalance, type LinkBalance } from "./views/balances.js";

type InChannels = AmountFields<"spendable" | "receivable" | "pending"> & {
  /** Links that count toward the amounts, but cannot be used until their peer is back. */
  readonly linksAway: readonly string[];
};

type Balance = InChannels & { readonly wallet: number | null; readonly walletProblem?: string };

function inChannels(state: State): InChannels {
  const links = state.links.all();
  const balances = links.map((link) => linkBalance(state, link));
  const total = (field: keyof LinkBalance): LinkBalance[typeof field] =>
    sumMsat(balances.map((balance) => balance[field]));
  return {
    ...amountFields("spendable", total("spendableMsat")),
    ...amountFields("receivable", total("receivableMsat")),
    ...amountFields("pending", total("pendingMsat")),
    linksAway: links
      .filter(
        (link) => link.channelIds.length > 0 && !state.linkStatuses.require(link.name).connectionId,
      )
      .map((link) => link.name),
  };
}

export const getbalance: Command<object, Balance> = {
  name: "getbalance",
  summary: "Show what you have, can pay and can receive",
  help: [
    "Wallet is your coins on chain; the IOUs that you have issued are paid from it at withdrawal. " +
      "Spendable is what you can pay over your channels, and receivable what you can be paid. " +
      "Pending is locked in payments under way, or owed to you on a channel that is not open.",
  ],
  examples: ["getbalance"],
  parameters: [],
  async run(node) {
    const wallet = await node.wallet.balanceSat().then(
      (balanceSat) => ({ wallet: Number(balanceSat) }),
      (error: unknown) => ({ wallet: null, walletProblem: messageOf(error) }),
    );
    return { ...wallet, ...(await node.perform(({ state }) => inChannels(state))) };
  },
  present(balance) {
    const { wallet, walletProblem, linksAway } = balance;
    const rows = [
      ["Wallet:", wallet === null ? "unknown" : formatSat(sat(BigInt(wallet)))],
      ["Spendable:", formatExact(balance.spendableMsat)],
      ["Receivable:", formatExact(balance.receivableMsat)],
      ["Pending:", formatExact(balance.pendingMsat)],
    ] as const;
    const width = Math.max(...rows.map(([, amount]) => amount.length));
    const hints = walletProblem ? [walletProblem] : [];
    if (linksAway.length > 0) hints.push(`Not connected now: ${linksAway.map(quoted).join(", ")}.`);
    if (balance.spendable === 0 && balance.receivable === 0) {
      hints.push("Payments are made from channels, not from the wallet: see makelink and deposit.");
    }
    return { lines: rows.map(([name, amount]) => name.padEnd(12) + amount.padStart(width)), hints };
  },
};
