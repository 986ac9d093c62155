// A node's wealth is its wallet, its side of its Lightning channels, and what it is owed in IOUs
// less what it owes. The rows of its history add up to the change in that.
import { sumMsat, toMsat } from "../../../bitcoin/amount.js";
import type { IouSummary, LightningSummary } from "../schemas/channel-summary.js";
import type { HistoryRow } from "../schemas/history.js";

/** By how much the row says that the node became richer, or if negative, poorer. */
export function changeMsatOf({ kind, data }: HistoryRow): bigint {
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
    case "forward-sum":
    case "deletion":
    case "hold":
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
  const isOrdinary = close.kind !== "revoked" && close.kind !== "unknown";
  return isOrdinary ? 0n : toMsat(receivedSat) - balanceMsat;
}
