import { remainderMsat, type Msat } from "../../bitcoin/amount.js";
import type { Channel, ChannelSummary } from "../../core/channels/channel.js";
import { summaryOf } from "../../core/channels/iou/closing.js";
import { payoutDueSat } from "../../core/channels/iou/debt.js";
import { holderShareMsat } from "../../core/channels/iou/signatures.js";
import { expectedStatement, heldStatement } from "../../core/channels/ledger-statements.js";
import { totalMsat, type Lock, type Side } from "../../core/channels/ledger.js";
import { incomingLeg, outgoingLeg, type Hop, type Leg } from "../../core/routing/hop.js";
import type { State } from "../../core/state.js";
import { amountFields, type AmountFields } from "./amounts.js";

export type ChannelState = "opening" | "open" | "suspended" | "closing" | "closed";

export type ChannelView = AmountFields<"amountLocal" | "amountRemote" | "capacity"> & {
  readonly _class: "IOUChannel";
  readonly index: number;
  readonly state: ChannelState;
  readonly withdrawTxID: string | null;
  readonly [more: string]: unknown;
};

export function stateOf(state: State, channel: Channel): ChannelState {
  const { withdrawal, isIssuer, payouts, arePayoutsConfirmed } = channel;
  // A forced issuer that has paid is done. It keeps the channel only to tell the peer.
  const isPaidOff = withdrawal === "forced" && isIssuer && payoutDueSat(state, channel) === 0n;
  if (isPaidOff && (payouts.length === 0 || arePayoutsConfirmed)) return "closed";
  if (withdrawal) return "closing";
  if (channel.suspension) return "suspended";
  return channel.held.number === 0 ? "opening" : "open";
}

/** Each side's balance, and apart from it the locks that are still undecided. */
export function standing({ ledger }: Channel): Record<Side, { freeMsat: Msat; locks: Lock[] }> {
  const expected = expectedStatement(ledger);
  const side = (offeredBy: Side, shareMsat: Msat): { freeMsat: Msat; locks: Lock[] } => {
    const locks = expected.locks.filter((lock) => lock.offeredBy === offeredBy);
    return { freeMsat: remainderMsat(shareMsat, totalMsat(locks)), locks };
  };
  return { ours: side("ours", expected.ourMsat), theirs: side("theirs", expected.theirMsat) };
}

function locksView(locks: readonly Lock[]): object {
  return Object.fromEntries(
    locks.map(({ id, amountMsat, hash, expiryBlocks }) => [
      id,
      { ...amountFields("amount", amountMsat), hash, expiryBlocks },
    ]),
  );
}

function reservationsView(state: State, id: string, legOf: (hop: Hop) => Leg | undefined): object {
  if (!state.reserved.get(id)) return {};
  return Object.fromEntries(
    state.hops
      .all()
      .filter((hop) => hop.stage !== "dead" && legOf(hop)?.channelId === id)
      .map((hop) => [hop.routeId, amountFields("amount", legOf(hop)!.amountMsat)]),
  );
}

function suspensionView(channel: Channel): object {
  const { reason, theirVersion } = channel.suspension!;
  const ourDebtMsat = holderShareMsat(channel, heldStatement(channel.ledger));
  const version = (number: number, debtMsat: Msat): object => ({
    statement: number,
    ...amountFields("debt", debtMsat),
  });
  return {
    reason,
    ours: version(channel.held.number, ourDebtMsat),
    theirs: theirVersion ? version(theirVersion.number, theirVersion.holderMsat) : null,
  };
}

export function closedChannelView(summary: ChannelSummary): ChannelView {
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
    transactionsIncomingLocked: {},
    transactionsIncomingReserved: {},
    transactionsOutgoingLocked: {},
    transactionsOutgoingReserved: {},
    withdrawTxID: txids[0] ?? null,
    ...(txids.length > 1 && { furtherWithdrawTxIDs: txids.slice(1) }),
  };
}

export function channelView(state: State, channel: Channel): ChannelView {
  const { ours, theirs } = standing(channel);
  const problem = state.channelProblems.get(channel.id)?.text;
  return {
    ...closedChannelView(summaryOf(state, channel)),
    state: stateOf(state, channel),
    ...amountFields("amountLocal", ours.freeMsat),
    ...amountFields("amountRemote", theirs.freeMsat),
    transactionsIncomingLocked: locksView(theirs.locks),
    transactionsIncomingReserved: reservationsView(state, channel.id, incomingLeg),
    transactionsOutgoingLocked: locksView(ours.locks),
    transactionsOutgoingReserved: reservationsView(state, channel.id, outgoingLeg),
    ...(channel.suspension && { suspension: suspensionView(channel) }),
    ...(problem && { problem }),
  };
}
