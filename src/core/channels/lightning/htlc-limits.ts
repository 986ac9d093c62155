// BOLT 2's limits on a new HTLC. Where the two commitments differ, this takes the worse.
import {
  minMsat,
  msat,
  remainderMsat,
  sumMsat,
  toMsat,
  ZERO_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import type { Reserved } from "../../records/memory/reservation.js";
import type { Commitment } from "../../records/schemas/commitment.js";
import type { Side } from "../../records/schemas/fields.js";
import type { Htlc, Ledger } from "../../records/schemas/ledger.js";
import type { ChannelParams, LightningChannel } from "../../records/schemas/lightning-channel.js";
import { freeMsat, lockedBy, totalMsat } from "../ledger/ledger.js";
import { ourNextStatement } from "../ledger/statements.js";
import { funderCostMsat } from "./open/channel-params.js";

/** HTLCs that are too small to have an output go to the miners in a forced close. */
const DUST_EXPOSURE_MAX_MSAT = msat(25_000_000n);

/** The side whose terms bind a sender. */
export const receiverOf = (channel: LightningChannel, sender: Side): ChannelParams =>
  sender === "ours" ? channel.theirs : channel.ours;

const funderOf = (channel: LightningChannel): Side => (channel.isFunder ? "ours" : "theirs");

export const reserveMsat = (channel: LightningChannel, side: Side): Msat =>
  toMsat(receiverOf(channel, side).reserveSat);

function highestRate({ ledger }: LightningChannel): number {
  return Math.max(
    ledger.fee.satPerKiloWeight,
    ...ledger.fee.changes.map((each) => each.satPerKiloWeight),
  );
}

/**
 * The funder keeps enough for one more HTLC at twice the fee rate. Without that, a funder that had
 * sent everything could not pay for the HTLC that would bring money back.
 */
export function feeBufferMsat(channel: LightningChannel, htlcs: number): Msat {
  return funderCostMsat(2 * highestRate(channel), htlcs + 1);
}

export function lightningAvailableMsat(
  channel: LightningChannel,
  sender: Side,
  reserved: Reserved,
  ledger = channel.ledger,
): Msat {
  const { htlcsMax, inFlightMaxMsat } = receiverOf(channel, sender);
  const own = lockedBy(ledger, sender);
  if (own.count + reserved[sender].count >= htlcsMax) return ZERO_MSAT;

  const free = (side: Side): Msat =>
    remainderMsat(freeMsat(ledger, side), reserved[side].totalMsat);
  const htlcs = ledger.htlcs.length + reserved.ours.count + reserved.theirs.count + 1;
  const funder = funderOf(channel);
  let keptMsat = reserveMsat(channel, sender);
  if (sender === funder) {
    keptMsat = sumMsat([keptMsat, feeBufferMsat(channel, htlcs)]);
  } else {
    // A single HTLC may dip into the funder's reserve, or a rise in fees could stop the channel for good.
    // Not with other software: BOLT 2 advises against it, and LDK answers with a forced close.
    const mayDip = htlcs === 1 && !channel.isStandard;
    const funderKeepsMsat = mayDip ? ZERO_MSAT : reserveMsat(channel, funder);
    if (free(funder) < funderKeepsMsat + funderCostMsat(highestRate(channel), htlcs))
      return ZERO_MSAT;
  }
  const inFlightMsat = sumMsat([own.totalMsat, reserved[sender].totalMsat]);
  return minMsat(
    remainderMsat(free(sender), keptMsat),
    remainderMsat(inFlightMaxMsat, inFlightMsat),
  );
}

/** On either commitment. With anchors, an HTLC is trimmed by the dust limit alone. */
export function isDust({ ours, theirs }: LightningChannel, amountMsat: Msat): boolean {
  return amountMsat < toMsat(ours.dustLimitSat) || amountMsat < toMsat(theirs.dustLimitSat);
}

function dustMsat(channel: LightningChannel, htlcs: readonly Htlc[]): Msat {
  return totalMsat(htlcs.filter((htlc) => isDust(channel, htlc.amountMsat)));
}

/** Whether a new HTLC of this size is allowed, if there is room for it. */
export function carries(channel: LightningChannel, sender: Side, amountMsat: Msat): boolean {
  if (amountMsat === 0n || amountMsat < receiverOf(channel, sender).htlcMinMsat) return false;
  // Otherwise a peer could hold dust until it is refunded upstream, claim it, and begin again.
  const lostMsat = sender === "ours" ? (channel.lateClaimsMsat ?? 0n) : 0n;
  return (
    !isDust(channel, amountMsat) ||
    dustMsat(channel, channel.ledger.htlcs) + lostMsat + amountMsat <= DUST_EXPOSURE_MAX_MSAT
  );
}

/** For an HTLC of the peer's that is in the ledger already. One beyond the cap gets no preimage. */
export function isWithinDustCap(channel: LightningChannel, htlc: Htlc): boolean {
  if (!isDust(channel, htlc.amountMsat)) return true;
  const exposed = channel.ledger.htlcs.filter(
    (each) => each.offeredBy === "ours" || each.id <= htlc.id,
  );
  return dustMsat(channel, exposed) <= DUST_EXPOSURE_MAX_MSAT;
}

/** Checks the commitment that the peer's changes lead to. The reserve is asked only of a new HTLC. */
export function whyPeerCannotAfford(
  channel: LightningChannel,
  ledger: Ledger,
  keepsReserve: boolean,
): string | undefined {
  const next = ourNextStatement(ledger);
  const offered = next.htlcs.filter((htlc) => htlc.offeredBy === "theirs");
  if (offered.length > channel.ours.htlcsMax) return "it offered too many locks";
  if (totalMsat(offered) > channel.ours.inFlightMaxMsat) return "it offered too much at once";

  // An HTLC of ours that the peer has not signed may have crossed its change. That is so even after
  // its revocation: sent again on a new connection, the two can change places.
  const ourAdds = ledger.changes.filter(({ kind, by }) => kind === "add" && by === "ours");
  const unsignedIds = new Set(ourAdds.map(({ htlcId }) => htlcId));
  const dustLimitMsat = toMsat(channel.ours.dustLimitSat);
  const outputs = next.htlcs
    .filter(({ offeredBy, id }) => offeredBy === "theirs" || !unsignedIds.has(id))
    .filter(({ amountMsat }) => amountMsat >= dustLimitMsat);
  const costMsat = channel.isFunder
    ? ZERO_MSAT
    : funderCostMsat(next.satPerKiloWeight, outputs.length);
  const keptMsat = keepsReserve ? reserveMsat(channel, "theirs") : ZERO_MSAT;
  return next.theirMsat < totalMsat(offered) + costMsat + keptMsat
    ? "it cannot afford its change"
    : undefined;
}

/**
 * A funder that cannot afford the fee pays what it has. By adding small HTLCs, a peer could thin
 * that out until our commitment does not relay, and then let an HTLC that we have earned expire.
 */
export function paysToRelay(channel: LightningChannel, commitment: Commitment): boolean {
  const outputs = commitment.htlcs.filter((htlc) => htlc.outputIndex !== undefined);
  const funderMsat = channel.isFunder ? commitment.ourMsat : commitment.theirMsat;
  return funderMsat >= funderCostMsat(FEE_RATE_MIN, outputs.length);
}
