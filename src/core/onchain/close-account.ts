// Where our side of a closed Lightning channel went: to the wallet, to miners, or to the peer.
import type { Hex } from "../../base/bytes.js";
import { floorToSat, minSat, msat, sat, type Sat } from "../../bitcoin/amount.js";
import { ANCHOR_SAT, commitmentFeeSat } from "../../bitcoin/lightning/commitment.js";
import { anchorScript, p2wsh } from "../../bitcoin/lightning/scripts.js";
import { outpoint, totalSat } from "../../bitcoin/transaction.js";
import { htlcsWithOutputs } from "../channels/lightning/commitments.js";
import {
  isFrozen,
  shutdownOf,
  type ConfirmedClose,
  type SpentChannel,
} from "../channels/lightning/phase.js";
import { worthMsat } from "../channels/worth.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import type { CloseAccount } from "../records/schemas/channel-summary.js";
import type { ChainFee } from "../records/schemas/history.js";
import { claimableOutputsOf, spendOf, unclaimedOutputs } from "./claimable-outputs.js";
import { closeKindOf, isUnknown, readClose } from "./close-kind.js";

export type CloseFee = Pick<ChainFee, "txid" | "feeSat" | "purpose">;

const feeTotalSat = (fees: readonly { feeSat: Sat }[]): Sat =>
  sat(fees.reduce((total, { feeSat }) => total + feeSat, 0n));

/** The outputs that we have brought into the wallet. A sweep may have paid its fee out of one. */
function sweepsOf(config: Config, channel: SpentChannel): (CloseFee & { amountSat: Sat })[] {
  return claimableOutputsOf(config, channel).flatMap((claimable) => {
    const spend = spendOf(channel, claimable.outpoint);
    if (!spend?.isOurs || claimable.fixedOutput) return [];
    const { amountSat } = spend.next?.script === channel.sweepScript ? spend.next : claimable;
    const feeSat = sat(claimable.amountSat - minSat(amountSat, claimable.amountSat));
    return [{ txid: spend.txid, amountSat, feeSat, purpose: "claim" }];
  });
}

/** What a mutual close pays straight to the wallet. */
function paidDirectlySat(config: Config, channel: SpentChannel): Sat {
  const { outputs } = readClose(config, channel);
  return totalSat(outputs.filter(({ script }) => script === channel.sweepScript));
}

export function receivedSat(config: Config, channel: SpentChannel): Sat {
  return sat(totalSat(sweepsOf(config, channel)) + paidDirectlySat(config, channel));
}

/** Our confirmed transactions whose fee came out of the wallet's own coins. */
function walletPaid({ walletFees, phase }: SpentChannel): CloseFee[] {
  return walletFees
    .filter(({ txid }) => phase.spends.some((spend) => spend.txid === txid))
    .map((fee) => ({ ...fee, purpose: "claim" }));
}

/** Our part of the close's fee, dust included. The funder pays, unless the other side offers to. */
function closingFeeSat(config: Config, channel: SpentChannel): Sat {
  const reading = readClose(config, channel);
  const { kind, outputs } = reading;
  const mayHavePaid =
    channel.isFunder || (kind === "mutual" && shutdownOf(channel).offeredFeeSat !== undefined);
  if (!mayHavePaid || closeKindOf(config, channel) === "penalty") return sat(0n);
  const toMinersSat = sat(channel.funding.amountSat - totalSat(outputs));
  if ("commitment" in reading) {
    const { commitment } = reading;
    const { satPerKiloWeight, ourMsat } = commitment;
    const feeSat = commitmentFeeSat(satPerKiloWeight, htlcsWithOutputs(commitment).length);
    // The funder pays for two anchors, and miners get one that is left out.
    const leftOutSat = 2n * ANCHOR_SAT - anchorsOf(config, channel).paid;
    return minSat(sat(feeSat + leftOutSat), floorToSat(ourMsat));
  }
  if (kind !== "mutual") return toMinersSat;
  const shareSat = floorToSat(channel.ledger.ourMsat);
  const paidSat = minSat(paidDirectlySat(config, channel), shareSat);
  return minSat(toMinersSat, sat(shareSat - paidSat));
}

/** One for each confirmed transaction that we have paid for, from the close on. */
export function feesOfClose(config: Config, channel: SpentChannel): CloseFee[] {
  const feeSat = closingFeeSat(config, channel);
  const close: CloseFee = { txid: channel.phase.close.txid, feeSat, purpose: "close" };
  return [close, ...walletPaid(channel), ...sweepsOf(config, channel)]
    .filter((fee) => fee.feeSat > 0n)
    .map(({ txid, feeSat, purpose }) => ({ txid, feeSat, purpose }));
}

/** The funder pays for both anchors. Either side can spend its own, to hurry the close along. */
function anchorsOf(config: Config, channel: SpentChannel): { paid: bigint; spent: bigint } {
  const { ours, theirs, isFunder, phase } = channel;
  const { outputs } = readClose(config, channel);
  const indexOf = (key: Hex): number =>
    outputs.findIndex(({ script }) => script === p2wsh(anchorScript(key)));
  const indexes = [indexOf(ours.basepoints.funding), indexOf(theirs.basepoints.funding)] as const;
  const isUsed = spendOf(channel, outpoint(phase.close.txid, indexes[0]))?.isOurs;
  const count = BigInt(indexes.filter((index) => index >= 0).length);
  return {
    paid: isFunder ? count * ANCHOR_SAT : 0n,
    spent: isUsed ? ANCHOR_SAT : 0n,
  };
}

/** HTLCs that we had the preimage of, and that the peer took back first. */
function missedSat(config: Config, channel: SpentChannel): Sat {
  return totalSat(
    claimableOutputsOf(config, channel).filter(
      (claimable) =>
        claimable.purpose === "preimage" && spendOf(channel, claimable.outpoint)?.isOurs === false,
    ),
  );
}

/** Where our side went, as far as the chain has shown.  */
export function accountOf(
  { state, config }: { state: StateView; config: Config },
  channel: ConfirmedClose,
): CloseAccount {
  const anchors = anchorsOf(config, channel);
  return {
    sideMsat: msat(worthMsat(state, channel)),
    walletChangeSat:
      receivedSat(config, channel) + anchors.spent - feeTotalSat(walletPaid(channel)),
    feesSat: feeTotalSat(feesOfClose(config, channel)),
    anchorsSat: anchors.paid - anchors.spent,
    missedSat: missedSat(config, channel),
    unclaimedSat: totalSat(unclaimedOutputs(config, channel)),
    wasStateOld: isFrozen(channel) || isUnknown(readClose(config, channel)),
  };
}
