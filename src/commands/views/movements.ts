// The rows that change a balance, other than payments and closes, in words.
import { plural, quoted } from "../../base/text.js";
import { formatMsat, formatSat, msat } from "../../bitcoin/amount.js";
import type {
  Adjustment,
  ChainFee,
  Forward,
  ForwardSum,
  OpenedChannel,
  WalletPayment,
} from "../../core/api/types.js";

const PURPOSES: Record<ChainFee["purpose"], string> = {
  funding: "to fund a channel",
  payout: "for the payout of a channel",
  close: "to close a channel",
  claim: "to claim from the close of a channel",
};

export const describeChainFee = ({ feeSat, purpose, link }: ChainFee): string =>
  `Paid a chain fee of ${formatSat(feeSat)} ${PURPOSES[purpose]} of link ${quoted(link)}.`;

export const describeWalletPayment = ({ amountSat, feeSat, address }: WalletPayment): string =>
  `Sent ${formatSat(amountSat)} on chain to ${address}, with a fee of ${formatSat(feeSat)}.`;

function describeLinks(first: string, parts: readonly { link: string }[] = []): string {
  const names = [...new Set([first, ...parts.map(({ link }) => link)])];
  return `${names.length > 1 ? "links" : "link"} ${names.map(quoted).join(" and ")}`;
}

export function describeForward(forward: Forward): string {
  const { feeMsat, amountMsat, fromLink, toLink, parts, isTrampoline } = forward;
  return (
    (feeMsat > 0n ? `Earned ${formatMsat(feeMsat)} for passing` : "Passed, without a fee,") +
    ` ${formatMsat(amountMsat)} from ${describeLinks(fromLink, parts?.incoming)} ` +
    `to ${describeLinks(toLink, parts?.outgoing)}${isTrampoline ? ", as a trampoline" : ""}.`
  );
}

export function describeForwardSum({ amountMsat, count, fromLink, toLink }: ForwardSum): string {
  const [from, to] = [fromLink, toLink].map((name) =>
    name === undefined ? "other links" : `link ${quoted(name)}`,
  );
  return `Passed ${formatMsat(amountMsat)} from ${from} to ${to} without a fee, in ${plural(count, "payment")}.`;
}

export const describeDeposit = ({
  capacityMsat,
  channelKind,
  index,
  link,
}: OpenedChannel): string =>
  `Deposited ${formatMsat(capacityMsat)} ${channelKind === "iou" ? "in IOUs" : "from the wallet"} ` +
  `into channel ${index} of link ${quoted(link)}.`;

export function describeAdjustment({ reason, changeMsat, link: name }: Adjustment): string {
  const isGain = changeMsat > 0n;
  const amount = formatMsat(msat(isGain ? changeMsat : -changeMsat));
  const link = `link ${quoted(name ?? "")}`;
  const gainOrLoss = `you ${isGain ? "gained" : "lost"} ${amount}`;
  switch (reason) {
    case "push":
      return isGain
        ? `The peer on ${link} gave you ${amount} with its deposit.`
        : `You gave the peer on ${link} ${amount} with your deposit.`;
    case "part-returned":
      return `${amount} of a payment above did not leave after all: a part came back${name === undefined ? "" : ` over ${link}`}.`;
    case "dispute":
      return `The peer on ${link} took back ${amount} that you had earned or passed on.`;
    case "dispute-ended":
      return `${amount} that the peer on ${link} took back is not lost: the payment failed further on.`;
    case "late-claim":
      return `The peer on ${link} claimed ${amount} after you had given it back to its sender.`;
    case "given-back":
      return `The peer on ${link} gave back ${amount} that it had earned.`;
    case "catch-up":
      return `On ${link}, ${gainOrLoss} in a time that is missing from this node's state.`;
    case "listed-ahead":
      return `Rows above are newer than this node's state, and its channels count them again as they catch up. This takes ${amount} back out of the sum.`;
    case "other-version":
      return `A suspended channel of ${link} was settled by another version, so ${gainOrLoss}.`;
    case "funding-undone":
      return `The funding of a channel of ${link} was undone, with its fee and its payments, so ${gainOrLoss}.`;
    case "close-changed":
      return `The close of a channel of ${link} changed on chain after it was recorded, so ${gainOrLoss}.`;
  }
}
