// What both kinds of channel show: their state, balances, locks and reservations.
import { remainderMsat, type Msat } from "../../bitcoin/amount.js";
import {
  expectedStatement,
  incomingLeg,
  isSuspended,
  outgoingLeg,
  shortIdOfChannel,
  totalMsat,
} from "../../core/api/queries/channels.js";
import { payoutDueSat } from "../../core/api/queries/withdrawals.js";
import type {
  Channel,
  Htlc,
  IouChannel,
  Leg,
  LightningChannel,
  Reservation,
  Side,
  StateView,
} from "../../core/api/types.js";
import { problemOn } from "../../explanations/channel-problems.js";
import { amountFields, type AmountFields } from "./amounts.js";

export type ChannelState = "opening" | "open" | "suspended" | "frozen" | "closing" | "closed";

function iouState(state: StateView, channel: IouChannel): ChannelState {
  const { withdrawal, isIssuer, payouts, arePayoutsConfirmed } = channel;
  // A forced issuer that has paid is done. It keeps the channel only to tell the peer.
  const isPaidOff = withdrawal === "forced" && isIssuer && payoutDueSat(state, channel) === 0n;
  if (isPaidOff && (payouts.length === 0 || arePayoutsConfirmed)) return "closed";
  if (withdrawal) return "closing";
  if (isSuspended(channel)) return "suspended";
  return channel.localStatement.number === 0 ? "opening" : "open";
}

function lightningState(channel: LightningChannel): ChannelState {
  switch (channel.phase.name) {
    case "opening":
      return "opening";
    case "normal":
      return isSuspended(channel) ? "suspended" : "open";
    case "frozen":
    case "recovered":
      return "frozen";
    case "shuttingDown":
    case "failed":
    case "forceClosing":
    case "closing":
      return "closing";
    case "settled":
      return "closed";
  }
}

export function stateOf(state: StateView, channel: Channel): ChannelState {
  return channel.kind === "iou" ? iouState(state, channel) : lightningState(channel);
}

/** Each side's balance, and apart from it the HTLCs that are still undecided. */
export function standing({ ledger }: Channel): Record<Side, { freeMsat: Msat; htlcs: Htlc[] }> {
  const expected = expectedStatement(ledger);
  const side = (offeredBy: Side, shareMsat: Msat): { freeMsat: Msat; htlcs: Htlc[] } => {
    const htlcs = expected.htlcs.filter((htlc) => htlc.offeredBy === offeredBy);
    return { freeMsat: remainderMsat(shareMsat, totalMsat(htlcs)), htlcs };
  };
  return { ours: side("ours", expected.ourMsat), theirs: side("theirs", expected.theirMsat) };
}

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

function locksView(htlcs: readonly Htlc[]): Locks {
  return Object.fromEntries(
    htlcs.map(({ id, amountMsat, hash, expiryBlocks, expiryHeight }) => [
      id,
      { ...amountFields("amount", amountMsat), hash, expiryBlocks, expiryHeight },
    ]),
  );
}

function reservationsView(
  state: StateView,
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
  state: StateView,
  channel: Channel,
): StandingView & Pick<ChannelView, "shortChannelId"> {
  const { ours, theirs } = standing(channel);
  const problem = problemOn(state, channel.id);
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
