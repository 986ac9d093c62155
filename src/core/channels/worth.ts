// A node's wealth is its wallet, its side of its Lightning channels, and what it is owed in IOUs
// less what it owes. The rows of its history add up to the change in that.
import { sumMsat, toMsat } from "../../bitcoin/amount.js";
import type { State } from "../kernel/state.js";
import type { HistoryRow, RowData } from "../records/history/row.js";
import { isOurDeposit, type Channel } from "./channel.js";
import type { IouSummary } from "./iou/iou-channel.js";
import { htlcsOf, totalMsat, type Htlc, type Side } from "./ledger/ledger.js";
import { isRecovered, type LightningSummary } from "./lightning/lightning-channel.js";

type AnyRow = { [Kind in keyof RowData]: { kind: Kind; data: RowData[Kind] } }[keyof RowData];

/** By how much the row says that the node became richer, or if negative, poorer. */
export function changeMsatOf(row: HistoryRow): bigint {
  const { kind, data } = row as AnyRow;
  switch (kind) {
    case "payment":
      if (data.status !== "committed") return 0n;
      if (data.direction === "sent") return -(data.amountMsat + data.feeMsat);
      return data.legs ? sumMsat(data.legs.map((leg) => leg.amountMsat)) : data.amountMsat;
    case "forward":
      return data.feeMsat;
    case "adjustment":
      return data.changeMsat;
    case "chain-fee":
      return -BigInt(toMsat(data.feeSat));
    case "wallet-payment":
      return -(toMsat(data.amountSat) + toMsat(data.feeSat));
    case "iou-channel":
      return payoutChangeMsat(data.summary);
    case "lightning-channel":
      return closeChangeMsat(data.summary);
    case "forgotten-payment":
    case "opening":
    case "request":
    case "revoked":
      return 0n;
  }
}

/** A payout turns a debt into coins. It is rounded up, and may go to a chain that we do not see. */
function payoutChangeMsat({ isIssuer, debtMsat, paidMsat, wasOnOtherChain }: IouSummary): bigint {
  if (isIssuer) return debtMsat - paidMsat;
  return (wasOnOtherChain ? 0n : paidMsat) - debtMsat;
}

/** Without the chain fees, which have rows of their own. */
function closeChangeMsat({ account, close, receivedSat, balanceMsat }: LightningSummary): bigint {
  if (account) return (account.walletChangeSat + account.feesSat) * 1_000n - account.sideMsat;
  // A row of format version 1 does not tell fees from other losses. Those of an ordinary close are
  // nearly all fees, which have their rows.
  const isOrdinary = close?.kind !== "revoked" && close?.kind !== "unknown";
  return isOrdinary ? 0n : toMsat(receivedSat) - balanceMsat;
}

/** Whether history counts the lock as paid. It does so before the two sides have signed that. */
export function countsAsPaid(state: State, { preimage, isAbandoned, origin }: Htlc): boolean {
  // The first part to settle commits a payment, and with it the other parts.
  if (origin?.kind === "payment") return !state.payments.get(origin.paymentId);
  return origin?.kind === "disputed" || (preimage !== undefined && !isAbandoned);
}

/** What history has the channel down for: our side of it, or if negative, what we owe on it. */
export function worthMsat(state: State, channel: Channel): bigint {
  const { ledger, capacityMsat } = channel;
  if (channel.kind === "iou" && !channel.hasOpened) return 0n;
  // Until its close shows our side, we know only who has funded it.
  if (channel.kind === "lightning" && isRecovered(channel))
    return channel.isFunder ? capacityMsat : 0n;

  const paidMsat = (side: Side): bigint =>
    totalMsat(htlcsOf(ledger, side).filter((htlc) => countsAsPaid(state, htlc)));
  const isDebt = channel.kind === "iou" && isOurDeposit(channel);
  const signedMsat = isDebt ? -BigInt(ledger.theirMsat) : ledger.ourMsat;
  return signedMsat + paidMsat("theirs") - paidMsat("ours");
}
