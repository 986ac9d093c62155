// What the chain's transactions and coins are called, for someone who has never seen one.
import type { CoinView, TransactionView } from "../../../chain-shapes.js";
import { grouped } from "../words.js";

export function titleOf(transaction: TransactionView): [name: string, rest: string] {
  const { kind, by = "someone", peer, commitmentNumber: number } = transaction;
  switch (kind) {
    case "funding":
      return ["Funding", `by ${by}, with ${peer}`];
    case "close":
      return ["Close", `agreed by ${by} and ${peer}`];
    case "commitment":
      return [`Commitment ${number}`, `published by ${by}`];
    case "revoked":
      return [`Revoked commitment ${number}`, `by ${by}`];
    case "claim":
      return ["Claim", `of a lock, by ${by}`];
    case "boost":
      return ["Fee boost", `by ${by}`];
    case "sweep":
      return ["Sweep", `by ${by}`];
    case "penalty":
      return ["Penalty", `taken from ${peer}`];
    case "payout":
      return ["IOU payout", `by ${by}`];
    case "transfer":
      return ["Transfer", `by ${by}`];
  }
}

export function nameOf({ kind, owner }: CoinView): string {
  switch (kind) {
    case "wallet":
      return `to ${owner}'s wallet`;
    case "channel":
      return "to their channel";
    case "delayed":
    case "share":
      return `${owner}'s share`;
    case "lock":
      return `locked by ${owner}`;
    case "anchor":
      return owner === undefined ? "two anchors" : `${owner}'s anchor`;
    case "outside":
      return "to outside the lab";
  }
}

export const blocks = (count: number): string => `${grouped(count)} block${count === 1 ? "" : "s"}`;

const SPENT: Partial<Record<TransactionView["kind"], string>> = {
  penalty: "taken",
  sweep: "swept",
  claim: "claimed",
};

export const fateOf = ({ spentBy }: CoinView): string | undefined =>
  spentBy && (SPENT[spentBy] ?? "spent");

export function waitOf({ kind, blocksToWait, forfeitTo, isWaiting }: CoinView): string | undefined {
  if (!isWaiting || blocksToWait === undefined) return undefined;
  const [waiting, over] =
    kind === "lock"
      ? [`goes back in ${blocks(blocksToWait)}`, "expired"]
      : [`${blocks(blocksToWait)} to wait`, "ready to sweep"];
  const own = blocksToWait > 0 ? waiting : over;
  return forfeitTo === undefined ? own : `${own}; ${forfeitTo} can take it now`;
}
