// What both kinds of channel show: their state, balances, locks and reservations.
import { remainderMsat, type Msat } from "../../bitcoin/amount.js";
import type { Channel } from "../../core/channels/channel.js";
import { payoutDueSat } from "../../core/channels/iou/debt.js";
import type { IouChannel } from "../../core/channels/iou/iou-channel.js";
import { totalMsat, type Htlc, type Side } from "../../core/channels/ledger/ledger.js";
import { expectedStatement } from "../../core/channels/ledger/statements.js";
import {
  isFunded,
  isReady,
  type LightningChannel,
} from "../../core/channels/lightning/lightning-channel.js";
import { shortIdOfChannel } from "../../core/channels/short-ids.js";
import { State } from "../../core/kernel/state.js";
import {
  incomingLeg,
  outgoingLeg,
  type Leg,
  type Reservation,
} from "../../core/routing/meeting-point/reservation.js";
import { amountFields, type AmountFields } from "./amounts.js";

export type ChannelState = "opening" | "open" | "suspended" | "frozen" | "closing" | "closed";

export type LockView = AmountFields<"amount"> & {
  readonly hash: string;
  readonly expiryBlocks: number;
  readonly expiryHeight?: number;
};

/** By the lock's id. */
type Locks = Readonly<Record<string, LockView>>;
/** By the route's id. */
export type Reservations = Readonly<Record<string, AmountFields<"amount">>>;

type StandingView = AmountFields<"amountLocal" | "amountRemote"> & {
  readonly state: ChannelState;
  readonly transactionsIncomingLocked: Locks;
  readonly transactionsIncomingReserved: Reservations;
  readonly transactionsOutgoingLocked: Locks;
  readonly transactionsOutgoingReserved: Reservations;
  readonly problem?: string;
};

export type ChannelView = StandingView &
  AmountFields<"capacity"> & {
    readonly index: number;
    readonly id: string;
    /** What routes and invoices call it, once it has been funded. */
    readonly shortChannelId?: string;
    readonly withdrawTxID: string | null;
  };

function iouState(state: State, channel: IouChannel): ChannelState {
  const { withdrawal, isIssuer, payouts, arePayoutsConfirmed } = channel;
  // A forced issuer that has paid is done. It keeps the channel only to tell the peer.
  const isPaidOff = withdrawal === "forced" && isIssuer && payoutDueSat(state, channel) === 0n;
  if (isPaidOff && (payouts.length === 0 || arePayoutsConfirmed)) return "closed";
  if (withdrawal) return "closing";
  if (channel.suspension) return "suspended";
  return channel.localStatement.number === 0 ? "opening" : "open";
}

function lightningState(channel: LightningChannel): ChannelState {
  if (channel.isSettled) return "closed";
  if (channel.isFrozen && !channel.close) return "frozen";
  if (channel.withdrawal) return "closing";
  if (!isReady(channel)) return "opening";
  return isFunded(channel) ? "open" : "suspended";
}

export function stateOf(state: State, channel: Channel): ChannelState {
  return channel.kind === "iou" ? iouState(state, channel) : lightningState(channel);
}

/** Each side's balance, and apart from it the locks that are still undecided. */
export function standing({ ledger }: Channel): Record<Side, { freeMsat: Msat; htlcs: Htlc[] }> {
  const expected = expectedStatement(ledger);
  const side = (offeredBy: Side, shareMsat: Msat): { freeMsat: Msat; htlcs: Htlc[] } => {
    const htlcs = expected.htlcs.filter((htlc) => htlc.offeredBy === offeredBy);
    return { freeMsat: remainderMsat(shareMsat, totalMsat(htlcs)), htlcs };
  };
  return { ours: side("ours", expected.ourMsat), theirs: side("theirs", expected.theirMsat) };
}

function locksView(htlcs: readonly Htlc[]): Locks {
  return Object.fromEntries(
    htlcs.map(({ id, amountMsat, hash, expiryBlocks, expiryHeight }) => [
      id,
      { ...amountFields("amount", amountMsat), hash, expiryBlocks, expiryHeight },
    ]),
  );
}

function reservationsView(
  state: State,
  id: string,
  legOf: (reservation: Reservation) => Leg | undefined,
): Reservations {
  if (!state.reserved.get(id)) return {};
  return Object.fromEntries(
    state.reservations
      .all()
      .filter((reservation) => reservation.stage !== "dead" && legOf(reservation)?.channelId === id)
      .map((reservation) => [
        reservation.routeId,
        amountFields("amount", legOf(reservation)!.amountMsat),
      ]),
  );
}

export const NOTHING_UNDER_WAY = {
  transactionsIncomingLocked: {},
  transactionsIncomingReserved: {},
  transactionsOutgoingLocked: {},
  transactionsOutgoingReserved: {},
};

export function standingView(
  state: State,
  channel: Channel,
): StandingView & Pick<ChannelView, "shortChannelId"> {
  const { ours, theirs } = standing(channel);
  const problem = state.channelProblems.get(channel.id)?.text;
  return {
    state: stateOf(state, channel),
    shortChannelId: shortIdOfChannel(channel),
    ...amountFields("amountLocal", ours.freeMsat),
    ...amountFields("amountRemote", theirs.freeMsat),
    transactionsIncomingLocked: locksView(theirs.htlcs),
    transactionsIncomingReserved: reservationsView(state, channel.id, incomingLeg),
    transactionsOutgoingLocked: locksView(ours.htlcs),
    transactionsOutgoingReserved: reservationsView(state, channel.id, outgoingLeg),
    ...(problem && { problem }),
  };
}
