// How a channel stood before and after each HTLC of a payment, so that a replay can show it move.
import type { Hex } from "../../../base/bytes.js";
import { wholeSat } from "../../../bitcoin/amount.js";
import { standing } from "../../../commands/views/standing.js";
import { isOurDeposit } from "../../../core/channels/channel.js";
import { totalMsat } from "../../../core/channels/ledger/ledger.js";
import type { Htlc } from "../../../core/records/schemas/ledger.js";
import type { Move } from "../../report/traffic.js";
import type { ChannelBalances, TraceStep } from "../../shapes.js";
import type { LabNode } from "../lab-node.js";

/** In millisatoshi, as the node `name` sees it. */
interface Tally {
  readonly name: string;
  readonly isDepositor: boolean;
  readonly channel: TraceStep["channel"];
  ours: bigint;
  theirs: bigint;
  locked: bigint;
}

const hopOf = (routeId: Hex, channelId?: Hex): string => `${routeId} ${channelId}`;

function balancesOf({ isDepositor, ours, theirs, locked }: Tally): ChannelBalances {
  const [own, other] = [wholeSat(ours), wholeSat(theirs)];
  return { sides: isDepositor ? [own, other] : [other, own], locked: wholeSat(locked) };
}

function apply(tally: Tally, { kind, from, to, amountMsat }: Move): void {
  const owner = kind === "unlock" ? to : from;
  const lockedMsat = (amountMsat ?? 0n) * (kind === "lock" ? 1n : -1n);
  tally[owner === tally.name ? "ours" : "theirs"] -= lockedMsat;
  tally.locked += lockedMsat;
}

export class StepBalances {
  private readonly starts = new Map<string, Tally>();

  /** Notes how the channel would stand without any HTLC of this payment. */
  onMove({ name, state }: LabNode, { kind, routeId, channelId = "", hash, to }: Move): void {
    const channel = state.channels.get(channelId);
    const hop = hopOf(routeId, channelId);
    if (kind !== "lock" || !channel || this.starts.has(hop)) return;
    const { ours, theirs } = standing(channel);
    if (!ours.htlcs.some((lock) => lock.hash === hash)) return;

    const isOfPayment = (lock: Htlc): boolean => lock.hash === hash;
    this.starts.set(hop, {
      name,
      isDepositor: isOurDeposit(channel),
      channel: {
        type: channel.kind,
        ends: isOurDeposit(channel) ? [name, to] : [to, name],
        capacity: wholeSat(channel.capacityMsat),
      },
      ours: ours.freeMsat + totalMsat(ours.htlcs.filter(isOfPayment)),
      theirs: theirs.freeMsat + totalMsat(theirs.htlcs.filter(isOfPayment)),
      locked: totalMsat([...ours.htlcs, ...theirs.htlcs].filter((lock) => !isOfPayment(lock))),
    });
  }

  /** One for each move; empty for a move that changes no channel. */
  of(moves: readonly Move[]): Pick<TraceStep, "before" | "after" | "channel">[] {
    const tallies = new Map<Hex | undefined, Tally>();
    return moves.map((move) => {
      const start = this.starts.get(hopOf(move.routeId, move.channelId));
      const tally = tallies.get(move.channelId) ?? (start && { ...start });
      if (!tally) return {};
      tallies.set(move.channelId, tally);
      const before = balancesOf(tally);
      apply(tally, move);
      return { before, after: balancesOf(tally), channel: tally.channel };
    });
  }

  forget(moves: readonly Move[]): void {
    for (const { routeId, channelId } of moves) this.starts.delete(hopOf(routeId, channelId));
  }
}
