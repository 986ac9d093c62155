import type { Hex } from "../../base/bytes.js";
import { minMsat, remainderMsat, toMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { txidOf } from "../../bitcoin/transaction.js";
import {
  expectedStatement,
  feeBufferMsat,
  hasConfirmedClose,
  isFrozen,
  isSettled,
  isSpent,
  lightningAvailableMsat,
  NOTHING_RESERVED,
  reserveMsat,
  shutdownOf,
  unconfirmedCloseOf,
} from "../../core/api/queries/channels.js";
import { depthOf } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { summarySoFar } from "../../core/api/queries/withdrawals.js";
import type { CloseKind, LightningChannel, LightningSummary, Side } from "../../core/api/types.js";
import { PENALISED, penaltyMsat } from "../../explanations/closes.js";
import { describeRisk, FROZEN } from "../../explanations/old-state.js";
import { amountFields, signedFields, type AmountFields } from "./amounts.js";
import {
  NOTHING_UNDER_WAY,
  standing,
  standingView,
  stateOf,
  type ChannelView,
} from "./standing.js";
import { waitingFunds, type WaitingFunds } from "./waiting-funds.js";

type OpenView = AmountFields<"spendable" | "receivable" | "reserve" | "closingFeeReserve">;

/** `walletChange` is `paid` less the fees that the wallet paid. A `penalty` that we lost is negative. */
export type CloseFields = Partial<AmountFields<"walletChange" | "chainFees" | "penalty">>;

type SummarySoFar = Omit<LightningSummary, "close"> & Partial<Pick<LightningSummary, "close">>;

export const summaryNow = (view: ApiView, channel: LightningChannel): SummarySoFar =>
  isSpent(channel) ? view.closeSummary(channel.id) : summarySoFar(channel);

export function closeFields(summary: SummarySoFar): CloseFields {
  const { close } = summary;
  if (!summary.account || !close) return {};
  const { walletChangeSat, feesSat } = summary.account;
  const penalty = penaltyMsat({ ...summary, close });
  return {
    ...signedFields("walletChange", walletChangeSat * 1_000n),
    ...amountFields("chainFees", toMsat(feesSat)),
    ...(penalty !== 0n && signedFields("penalty", penalty)),
  };
}

export type LightningChannelView = ChannelView &
  Partial<OpenView & AmountFields<"paid">> &
  CloseFields & {
    readonly _class: "LightningChannel";
    readonly isFunder: boolean;
    readonly fundingTxID: string;
    readonly isPublic?: boolean;
    readonly closedBy?: CloseKind;
    readonly confirmations?: number;
    readonly confirmationsNeeded?: number;
    readonly delayBlocks?: number;
    /** What our money waits for, while the channel is not open. */
    readonly waiting?: readonly WaitingFunds[];
  };

export function closedLightningView(summary: SummarySoFar): LightningChannelView {
  const { index, id, isFunder, capacityMsat, balanceMsat, close } = summary;
  return {
    _class: "LightningChannel",
    index,
    id,
    state: "closed",
    isFunder,
    ...amountFields("capacity", capacityMsat),
    ...amountFields("amountLocal", balanceMsat),
    ...amountFields("amountRemote", remainderMsat(capacityMsat, balanceMsat)),
    ...NOTHING_UNDER_WAY,
    fundingTxID: summary.fundingTxid,
    withdrawTxID: close?.txid ?? null,
    ...(close && { closedBy: close.kind, ...amountFields("paid", toMsat(summary.receivedSat)) }),
    ...closeFields(summary),
  };
}

/** The parts of our side that cannot be sent. */
export function heldBack(channel: LightningChannel): { reserveMsat: Msat; closingFeeMsat: Msat } {
  const { freeMsat } = standing(channel).ours;
  const reserve = minMsat(freeMsat, reserveMsat(channel, "ours"));
  const feeMsat = channel.isFunder
    ? feeBufferMsat(channel, channel.ledger.htlcs.length + 1)
    : ZERO_MSAT;
  return {
    reserveMsat: reserve,
    closingFeeMsat: minMsat(feeMsat, remainderMsat(freeMsat, reserve)),
  };
}

/** As it will be once the changes that are decided have been signed. */
export function lightningSendableMsat(channel: LightningChannel, sender: Side): Msat {
  const ledger = { ...channel.ledger, ...expectedStatement(channel.ledger) };
  return lightningAvailableMsat({ ...channel, ledger }, sender, NOTHING_RESERVED);
}

function openView(channel: LightningChannel): OpenView {
  const held = heldBack(channel);
  return {
    ...amountFields("spendable", lightningSendableMsat(channel, "ours")),
    ...amountFields("receivable", lightningSendableMsat(channel, "theirs")),
    ...amountFields("reserve", held.reserveMsat),
    ...amountFields("closingFeeReserve", held.closingFeeMsat),
  };
}

/** The close that is in a block, or else the one that we have broadcast. */
export function closingTxid(channel: LightningChannel): Hex | null {
  if (hasConfirmedClose(channel)) return channel.phase.close.txid;
  const sent = unconfirmedCloseOf(channel)?.transaction ?? shutdownOf(channel).transaction;
  return sent ? txidOf(sent) : null;
}

function problemOf(channel: LightningChannel): string | undefined {
  const { isFromBackup, violation } = channel;
  if (isFrozen(channel) && !isSpent(channel)) return FROZEN;
  if (isFromBackup && !isSpent(channel)) return describeRisk(channel);
  return violation && `The peer is at fault: ${violation}.`;
}

export function lightningView(view: ApiView, channel: LightningChannel): LightningChannelView {
  const { state } = view;
  const summary = summaryNow(view, channel);
  if (isSettled(channel)) return closedLightningView(summary);
  // Until all is claimed, what is still on its way would look lost.
  const closed = closedLightningView({ ...summary, account: undefined });
  const isOpen = stateOf(state, channel) === "open";
  const problem = summary.close?.kind === "penalty" ? PENALISED : problemOf(channel);
  return {
    ...closed,
    ...(problem && { problem }),
    ...standingView(state, channel),
    // Once the close is in a block, what is left of the locks is among the claims.
    ...(hasConfirmedClose(channel) && NOTHING_UNDER_WAY),
    withdrawTxID: closingTxid(channel),
    isPublic: channel.isPublic === true,
    confirmations: depthOf(state, channel.fundingHeight),
    confirmationsNeeded: channel.minimumDepth,
    delayBlocks: channel.theirs.delayBlocks,
    ...(isOpen ? openView(channel) : { waiting: waitingFunds(view, channel) }),
  };
}
