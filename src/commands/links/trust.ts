import { ok } from "../../base/result.js";
import { asTyped, quoted } from "../../base/text.js";
import { toMsat, type Sat } from "../../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import { owedMsat, trustMsat } from "../../core/api/queries/node.js";
import type { Command } from "../command.js";
import { chosenLink, linkArgument } from "../parameters.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";

type Trust = AmountFields<"trust" | "owed" | "disputed"> & {
  readonly link: string;
  /** False while it follows the peer's deposits. */
  readonly isSet: boolean;
};

export const trust: Command<{ link: string; amountSat?: Sat }, Trust> = {
  name: "trust",
  summary: "Show or limit how much a peer may owe you",
  group: "node",
  help: [
    "An IOU is only a promise: if the peer never pays, you lose what it owes. Trust is the most " +
      "that you let it owe on a link, payments under way included. Payments beyond that are " +
      "turned away.",
    "Until you set it, it is the sum of the peer's deposits, and grows when the peer deposits more. " +
      "It stops growing once that peer has taken back a payment.",
  ],
  examples: ["trust alice", "trust alice 50k"],
  parameters: [
    linkArgument("Choose a link to set trust on (leave empty to abort)", "The peer's link."),
    {
      name: "amountSat",
      field: "amount",
      type: "amount",
      placeholder: "SATOSHI",
      help: "The new limit; 0 takes no more IOUs. Without it, the limit is shown.",
      question: "Most that the peer may owe (Satoshi, can be empty)",
      parse: (text) =>
        text.trim() === "" ? ok(undefined) : parseAmount(text, { allowZero: true }),
      continuesWith: continuesAmount,
    },
  ],
  run: (node, { link: name, amountSat }) =>
    node.act((actions, { state }) => {
      if (amountSat !== undefined)
        actions.setTrust(chosenLink(state, name).name, toMsat(amountSat));
      const link = chosenLink(state, name);
      return {
        link: name,
        ...amountFields("trust", trustMsat(state, link)),
        ...amountFields("owed", owedMsat(state, link, "ours")),
        ...amountFields("disputed", link.disputedMsat),
        isSet: link.isTrustSet === true,
      };
    }),
  present(result) {
    const change = `trust ${asTyped(result.link)} SATOSHI`;
    const hints = result.isSet
      ? [`A new deposit by the peer does not raise that. To change it: ${change}`]
      : [`That is what the peer has deposited. To limit it: ${change}`];
    if (result.disputed > 0)
      hints.push(`${formatExact(result.disputedMsat)} is disputed, and counts as owed.`);
    if (result.owed > result.trust)
      hints.push(
        `The debt stands, but cannot grow. To collect it: withdraw ${asTyped(result.link)}`,
      );
    const line =
      `The peer on link ${quoted(result.link)} may owe you up to ${formatExact(result.trustMsat)}, ` +
      `and owes ${formatExact(result.owedMsat)}.`;
    return { lines: [line], hints };
  },
};
