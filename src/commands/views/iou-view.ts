import { remainderMsat, type Msat } from "../../bitcoin/amount.js";
import { holderShareMsat, localStatementOf } from "../../core/api/queries/channels.js";
import { iouSummary } from "../../core/api/queries/withdrawals.js";
import type { IouChannel, IouSummary, StateView } from "../../core/api/types.js";
import { amountFields, type AmountFields } from "./amounts.js";
import { NOTHING_UNDER_WAY, standingView, type ChannelView } from "./standing.js";

type DebtVersion = AmountFields<"debt"> & { readonly statement: number };

interface Suspension {
  readonly reason: string;
  readonly ours: DebtVersion;
  readonly theirs: DebtVersion | null;
}

export type IouChannelView = ChannelView & {
  readonly _class: "IOUChannel";
  readonly isIssuer: boolean;
  /** Where the debt is paid to. */
  readonly address: string | null;
  readonly furtherWithdrawTxIDs?: readonly string[];
  /** How the two sides disagree. */
  readonly suspension?: Suspension;
};

function suspensionView(channel: IouChannel): Suspension {
  const { reason, theirVersion } = channel.suspension!;
  const ourDebtMsat = holderShareMsat(channel, localStatementOf(channel.ledger));
  const version = (number: number, debtMsat: Msat): DebtVersion => ({
    statement: number,
    ...amountFields("debt", debtMsat),
  });
  return {
    reason,
    ours: version(channel.localStatement.number, ourDebtMsat),
    theirs: theirVersion ? version(theirVersion.number, theirVersion.holderMsat) : null,
  };
}

export function closedIouView(summary: IouSummary): IouChannelView {
  const { isIssuer, capacityMsat, debtMsat, txids } = summary;
  const restMsat = remainderMsat(capacityMsat, debtMsat);
  return {
    _class: "IOUChannel",
    index: summary.index,
    id: summary.id,
    state: "closed",
    isIssuer,
    address: summary.address ?? null,
    ...amountFields("capacity", capacityMsat),
    ...amountFields("amountLocal", isIssuer ? restMsat : debtMsat),
    ...amountFields("amountRemote", isIssuer ? debtMsat : restMsat),
    ...NOTHING_UNDER_WAY,
    withdrawTxID: txids[0] ?? null,
    ...(txids.length > 1 && { furtherWithdrawTxIDs: txids.slice(1) }),
  };
}

export function iouView(state: StateView, channel: IouChannel): IouChannelView {
  return {
    ...closedIouView(iouSummary(state, channel)),
    ...standingView(state, channel),
    ...(channel.suspension && { suspension: suspensionView(channel) }),
  };
}
