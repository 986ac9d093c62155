import { formatMsat, msat } from "../../bitcoin/amount.js";
import { settleWalletPayments } from "../../node/chain/wallet-payments.js";
import { latestRows } from "../../node/history/history-stretches.js";
import type { Topic } from "../../node/ports/store.js";
import type { Command } from "../command.js";
import { parseCount } from "../parameters.js";
import { describeEntry, entryOf, hasEntry, type Entry } from "../views/history-entries.js";

const ROWS_DEFAULT = 20;
const ROWS_MAX = 10_000;
/** A node can write any number of these between two entries. */
const NEVER_SHOWN: readonly Topic[] = ["revoked", "request"];

function formatChange(changeMsat: bigint): string {
  const sign = changeMsat === 0n ? "" : changeMsat < 0n ? "-" : "+";
  return sign + formatMsat(msat(changeMsat < 0n ? -changeMsat : changeMsat)).split(" ")[0]!;
}

function linesOf(entries: readonly Entry[]): string[] {
  const changes = entries.map((entry) => formatChange(BigInt(entry.changeMsat)));
  const width = Math.max(...changes.map((change) => change.length));
  return entries.map((entry, position) => {
    const time = entry.time.slice(0, 19).replace("T", " ");
    return `${time}  ${changes[position]!.padStart(width)}  ${describeEntry(entry)}`;
  });
}

function hintOf(entries: readonly Entry[]): string {
  if (entries.length === 0) return "Nothing has been paid or withdrawn yet. See help.";
  const totalMsat = entries.reduce((total, entry) => total + BigInt(entry.changeMsat), 0n);
  return `These change your channels and wallet by ${formatChange(totalMsat)} satoshi in all.`;
}

export const history: Command<{ count?: number }, Entry[]> = {
  name: "history",
  summary: "Show past payments, fees and withdrawals",
  group: "node",
  help: [
    "Shows the latest entries, oldest first, with times in UTC. payments.log has every payment.",
    "The figure after the time is what the entry did to your channels and wallet together, in satoshi. " +
      "Coins that others send to your wallet have no entry.",
  ],
  examples: ["history", "history 100 --json"],
  parameters: [
    {
      name: "count",
      type: "count",
      placeholder: "COUNT",
      help: `How many entries to show; ${ROWS_DEFAULT} unless you say.`,
      parse: (text) => parseCount(text, "a number of entries", 1, ROWS_MAX),
    },
  ],
  async run(node, { count = ROWS_DEFAULT }) {
    await settleWalletPayments(node);
    const entries: Entry[] = [];
    for (const row of await latestRows(node.history, count, hasEntry, NEVER_SHOWN))
      entries.push(await entryOf(node.history, row));
    return entries;
  },
  present: (entries) => ({ lines: linesOf(entries), hints: [hintOf(entries)] }),
};
