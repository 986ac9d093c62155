// What we ask of a peer at the opening, and what we accept.
import { pick } from "../../../../base/pick.js";
import {
  floorToSat,
  formatMsat,
  formatSat,
  maxSat,
  msat,
  sat,
  toMsat,
  type Msat,
  type Sat,
} from "../../../../bitcoin/amount.js";
import { GENESIS_HASH, type ChainIdentity } from "../../../../bitcoin/chain-identity.js";
import { FEE_RATE_MIN, type Urgency } from "../../../../bitcoin/fee-rate.js";
import { isClosingAddress } from "../../../../bitcoin/lightning/closing.js";
import { ANCHOR_SAT, commitmentFeeSat } from "../../../../bitcoin/lightning/commitment.js";
import type { Basepoints } from "../../../../bitcoin/lightning/keys.js";
import { FUNDING_MAX_SAT, FUNDING_MIN_SAT } from "../../../../wire/channel-size.js";
import { HTLCS_MAX } from "../../../../wire/messages/iou-messages.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { FundingNegotiation } from "../../../records/memory/channel-work.js";
import type { ChannelParams } from "../../../records/schemas/lightning-channel.js";
import { isSameType, whyNotType } from "./channel-type.js";

export const DELAY_BLOCKS = 144;
export const ANNOUNCE_FLAG = 1;

/** The least that BOLT 3 allows. */
const DUST_LIMIT_SAT = sat(354n);
const DUST_LIMIT_MAX_SAT = 5_000n;
const DELAY_MAX_BLOCKS = 2_016;
const DEPTH_MAX = 144;
/** Each HTLC costs a signature in every commitment, and a claim in a forced close. */
export const HTLCS_ACCEPTED_MAX = 240;
const RESERVE_PERCENT = 1n;
/** A funder names the reserve before it knows the peer's dust limit, and most peers have this one. */
const RESERVE_MIN_SAT = sat(546n);
const RESERVE_MAX_PERCENT = 20n;
/** The anchors pay for haste, so a commitment only has to get into the mempool. */
export const COMMITMENT_RATE_MAX = 6_250;

const reserveFor = (fundingSat: Sat): Sat =>
  maxSat(sat((fundingSat * RESERVE_PERCENT) / 100n), RESERVE_MIN_SAT);

export function ourParams(
  basepoints: Basepoints,
  fundingSat: Sat,
  theirDustLimitSat = DUST_LIMIT_SAT,
): ChannelParams {
  return {
    basepoints,
    dustLimitSat: DUST_LIMIT_SAT,
    reserveSat: maxSat(reserveFor(fundingSat), theirDustLimitSat),
    inFlightMaxMsat: toMsat(fundingSat),
    htlcMinMsat: msat(1n),
    htlcsMax: HTLCS_ACCEPTED_MAX,
    delayBlocks: DELAY_BLOCKS,
  };
}

export function paramsOf(message: Message<"open_channel" | "accept_channel">): ChannelParams {
  return {
    ...pick(message, "basepoints", "dustLimitSat", "reserveSat", "delayBlocks"),
    ...pick(message, "inFlightMaxMsat", "htlcMinMsat", "htlcsMax"),
    ...(message.shutdownScript && { upfrontScript: message.shutdownScript }),
  };
}

export function commitmentRate(feeRates: Record<Urgency, number>): number {
  return Math.min(feeRates.slow, COMMITMENT_RATE_MAX);
}

/** What the funder's side pays for a commitment: its fee, and both anchors. */
export function funderCostMsat(satPerKiloWeight: number, htlcOutputs: number): Msat {
  return toMsat(sat(commitmentFeeSat(satPerKiloWeight, htlcOutputs) + 2n * ANCHOR_SAT));
}

/** At the highest rate. A funder that keeps this much can open its channel on any chain. */
export const funderCostMaxSat = (): Sat => floorToSat(funderCostMsat(COMMITMENT_RATE_MAX, 0));

export function whyNotFund(
  fundingSat: Sat,
  pushMsat: Msat,
  satPerKiloWeight: number,
  reserveSat = reserveFor(fundingSat),
): string | undefined {
  if (fundingSat < FUNDING_MIN_SAT || fundingSat > FUNDING_MAX_SAT) {
    return `a Lightning channel holds from ${formatSat(FUNDING_MIN_SAT)} to ${formatSat(FUNDING_MAX_SAT)}`;
  }
  const costMsat = funderCostMsat(satPerKiloWeight, 0);
  const keptMsat = toMsat(fundingSat) - pushMsat - costMsat;
  if (keptMsat < 0n) return `the funder must keep ${formatMsat(costMsat)} for the fee of a close`;
  const reserveMsat = toMsat(reserveSat);
  return keptMsat <= reserveMsat && pushMsat <= reserveMsat
    ? "neither side would be over its reserve"
    : undefined;
}

function whyNotAgree(
  message: Message<"open_channel" | "accept_channel">,
  fundingSat: Sat,
): string | undefined {
  const { channelType, dustLimitSat, reserveSat, delayBlocks, htlcsMax } = message;
  if (channelType === undefined) return "it names no channel type";
  if (dustLimitSat < DUST_LIMIT_SAT || dustLimitSat > DUST_LIMIT_MAX_SAT) {
    return `the dust limit must be from ${DUST_LIMIT_SAT} to ${DUST_LIMIT_MAX_SAT} satoshi`;
  }
  if (reserveSat < DUST_LIMIT_SAT)
    return `its reserve of ${formatSat(reserveSat)} is below our dust limit of ${DUST_LIMIT_SAT}`;
  if (reserveSat * 100n > fundingSat * RESERVE_MAX_PERCENT)
    return `the reserve is over ${RESERVE_MAX_PERCENT}%`;
  if (message.shutdownScript && !isClosingAddress(message.shutdownScript))
    return "its closing address is not one that BOLT 2 allows";
  if (delayBlocks > DELAY_MAX_BLOCKS) return `the delay is over ${DELAY_MAX_BLOCKS} blocks`;
  if (htlcsMax < 1 || htlcsMax > HTLCS_MAX)
    return `the limit on locks must be from 1 to ${HTLCS_MAX}`;
  return undefined;
}

export const isPublicOffer = ({ flags }: Message<"open_channel">): boolean =>
  (flags & ANNOUNCE_FLAG) !== 0;

export function whyNotAccept(
  open: Message<"open_channel">,
  chain: ChainIdentity,
  fundingMinSat: Sat,
): string | undefined {
  if (open.chainHash !== GENESIS_HASH[chain.network]) return "it is for another chain";
  if (open.satPerKiloWeight < FEE_RATE_MIN) return "its fee rate is too low to relay";
  if (fundingMinSat > FUNDING_MIN_SAT && open.fundingSat < fundingMinSat)
    return `this node takes no channel under ${formatSat(fundingMinSat)}`;
  return (
    whyNotAgree(open, open.fundingSat) ??
    whyNotType(open.channelType ?? "", isPublicOffer(open)) ??
    (open.reserveSat < open.dustLimitSat ? "the reserve is below its dust limit" : undefined) ??
    whyNotFund(open.fundingSat, open.pushMsat, open.satPerKiloWeight, open.reserveSat)
  );
}

export function whyNotTakeAnswer(
  accept: Message<"accept_channel">,
  negotiation: FundingNegotiation,
): string | undefined {
  if (accept.minimumDepth > DEPTH_MAX) return `it wants over ${DEPTH_MAX} confirmations`;
  // The reserve that it asks of us may be under its own dust limit, as Core Lightning's is.
  if (accept.dustLimitSat > negotiation.ours.reserveSat) {
    return `its dust limit of ${formatSat(accept.dustLimitSat)} is above our reserve of ${formatSat(negotiation.ours.reserveSat)}`;
  }
  // We tell the two sides' commitments apart by their keys. With ours, it could cheat unpunished.
  const ourKeys = Object.values(negotiation.ours.basepoints);
  if (Object.values(accept.basepoints).some((key) => ourKeys.includes(key)))
    return "it uses a key of ours";
  return (
    whyNotAgree(accept, negotiation.fundingSat) ??
    (isSameType(accept.channelType ?? "", negotiation.channelType)
      ? undefined
      : "it answers with another channel type")
  );
}
