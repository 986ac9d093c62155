// What a close by agreement pays to each side, and what we are willing to give to miners.
import { floorToSat, maxSat, minSat, sat, type Sat } from "../../../../bitcoin/amount.js";
import { dustLimitSat } from "../../../../bitcoin/dust.js";
import { FEE_RATE_MIN, feeAtRate, fromSatPerVbyte } from "../../../../bitcoin/fee-rate.js";
import type { ScriptHex } from "../../../../bitcoin/ids.js";
import { closingWeight } from "../../../../bitcoin/lightning/closing.js";
import type { Output } from "../../../../bitcoin/transaction.js";
import type { StateView } from "../../../kernel/state.js";
import type { ClosingFees } from "../../../records/memory/channel-session.js";
import type { Side } from "../../../records/schemas/fields.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { SELF } from "../../../records/schemas/tables.js";
import { isOnChain, shutdownOf } from "../phase.js";
import { hasSimpleClose } from "./negotiation.js";

/** How far above its own estimate the funder lets the peer take the fee. */
const FEE_STRETCH = 2n;
/** On regtest Electrum wants 150 sat/vB, and closes by force at once if our range ends below that. */
const TEST_CHAIN_RATE_MAX = fromSatPerVbyte(160);

/** Until the peer has named its own, ours stands in for it, to work out a fee. */
export const theirScriptOf = (channel: LightningChannel): ScriptHex =>
  shutdownOf(channel).remoteScript ?? channel.sweepScript;

/** Each side's output, before anything is left out as dust. The payer's is negative if it cannot pay. */
export function sharesOf(
  channel: LightningChannel,
  payer: Side,
  feeSat: Sat,
  theirScript = theirScriptOf(channel),
): Record<Side, Output> {
  const { ledger, sweepScript } = channel;
  const share = (side: Side, script: ScriptHex): Output => {
    const wholeSat = floorToSat(side === "ours" ? ledger.ourMsat : ledger.theirMsat);
    return { script, amountSat: (wholeSat - (side === payer ? feeSat : 0n)) as Sat };
  };
  return { ours: share("ours", sweepScript), theirs: share("theirs", theirScript) };
}

export const isRelayed = ({ script, amountSat }: Output): boolean =>
  amountSat >= dustLimitSat(script);

/** With the outputs that the close will really have. */
function closingWeightOf(state: StateView, channel: LightningChannel): number {
  const limitSat = maxSat(channel.ours.dustLimitSat, channel.theirs.dustLimitSat);
  const kept = Object.values(sharesOf(channel, "ours", sat(0n))).filter((share) =>
    hasSimpleClose(state, channel) ? isRelayed(share) : share.amountSat >= limitSat,
  );
  return closingWeight(kept.map(({ script }) => script));
}

/** One satoshi for each virtual byte. Every peer's lowest fee reaches it, however that is rounded. */
export const relayFeeSat = (state: StateView, channel: LightningChannel): Sat =>
  sat(BigInt(Math.ceil(closingWeightOf(state, channel) / 4)));

/** A rate to type, in sat/vB, at which the close pays at least this. */
export function rateToPay(state: StateView, channel: LightningChannel, feeSat: Sat): number {
  const tenths = Math.ceil((Number(feeSat) * 40) / closingWeightOf(state, channel));
  return tenths < 100 ? tenths / 10 : Math.ceil(tenths / 10);
}

/** The close's fee at the user's rate, or else at the estimate, whether or not our side holds that much. */
export function wantedFeeSat(state: StateView, channel: LightningChannel): Sat {
  const { feeRate } = shutdownOf(channel);
  if (feeRate) return feeAtRate(feeRate, closingWeightOf(state, channel));
  // For both outputs even if one is dust, since some peers work out their lowest fee that way.
  const weight = closingWeight([channel.sweepScript, theirScriptOf(channel)]);
  return feeAtRate(state.chainView.get(SELF)?.feeRates.normal ?? FEE_RATE_MIN, weight);
}

/**
 * For `closing_signed`: what we would pay, and what we accept. The side that does not pay takes any
 * fee that relays. A rate that the user has named is paid exactly.
 */
export function feesOf(state: StateView, channel: LightningChannel): ClosingFees {
  const { ledger, isFunder } = channel;
  const funderSat = floorToSat(isFunder ? ledger.ourMsat : ledger.theirMsat);
  const feeSat = minSat(wantedFeeSat(state, channel), funderSat);
  if (isFunder && shutdownOf(channel).feeRate) return { feeSat, minSat: feeSat, maxSat: feeSat };
  return {
    feeSat,
    minSat: minSat(relayFeeSat(state, channel), funderSat),
    maxSat: isFunder ? minSat(sat(feeSat * FEE_STRETCH), funderSat) : funderSat,
  };
}

/** The funder's first offer. Where coins are worthless and rates made up, it lets the peer choose. */
export function firstFeesOf(state: StateView, channel: LightningChannel): ClosingFees {
  const fees = feesOf(state, channel);
  const isMadeUp =
    state.chain?.network !== "mainnet" && state.chainView.get(SELF)?.feeRates.isFallback;
  if (!isMadeUp || !channel.isStandard || shutdownOf(channel).feeRate) return fees;
  const mostSat = minSat(
    feeAtRate(TEST_CHAIN_RATE_MAX, closingWeightOf(state, channel)),
    floorToSat(channel.ledger.ourMsat),
  );
  return { ...fees, maxSat: maxSat(fees.maxSat, mostSat) };
}

/** The channel as it would be at the user's rate, to tell them what that would cost. */
export function atFeeRate(
  channel: LightningChannel,
  feeRate: number | undefined,
): LightningChannel {
  if (feeRate === undefined || isOnChain(channel)) return channel;
  return {
    ...channel,
    phase: { name: "shuttingDown", shutdown: { ...shutdownOf(channel), feeRate } },
  };
}
