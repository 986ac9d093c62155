// Takes note of the transactions in a block that concern a channel.
import type { Transaction } from "bitcoinjs-lib";
import { toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { msat, type Sat } from "../../bitcoin/amount.js";
import { COINBASE_MATURITY_BLOCKS } from "../../bitcoin/consensus.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import { p2wsh } from "../../bitcoin/lightning/scripts.js";
import {
  decodeTransaction,
  outpoint,
  outpointsSpentBy,
  outputsOf,
  splitOutpoint,
  txidOf,
} from "../../bitcoin/transaction.js";
import { shortIdOf } from "../../wire/short-channel-id.js";
import { watchedChannels } from "../channels/chain-tip.js";
import { removeChannel } from "../channels/channel-list.js";
import { describeChannel } from "../channels/channel.js";
import { onPreimageRevealed } from "../channels/htlc-outcomes.js";
import { noteOnHtlc } from "../channels/htlcs.js";
import { htlcsOf } from "../channels/ledger/ledger.js";
import { fundingInput } from "../channels/lightning/commitments.js";
import { updateLightning } from "../channels/lightning/lightning-channel.js";
import { recordFunding, recordFundingUndone } from "../channels/lightning/open/funding-rows.js";
import {
  hasConfirmedClose,
  isSpent,
  unspentPhaseOf,
  updateSpent,
  type ConfirmedClose,
  type SpentChannel,
} from "../channels/lightning/phase.js";
import { stopChannel } from "../channels/sessions.js";
import { indexChannel, unindexChannel } from "../channels/short-ids.js";
import { worthMsat } from "../channels/worth.js";
import type { FetchedBlock, FetchedTransaction } from "../kernel/events.js";
import type { Step } from "../kernel/step.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { Spend, SpentPhase } from "../records/schemas/phase.js";
import { claimableOutputsOf, spendOf } from "./claimable-outputs.js";
import { TRUE } from "./claimable.js";
import { closeKindOf, isOurCommitment, readClose } from "./close-kind.js";
import { holdsWalletCoin, noteWalletFee } from "./fee-bumping.js";
import { feeOfForgottenClaim } from "./forgotten-fees.js";

/** We keep the funding to send it again after a reorganisation, unless a peer has made it huge. */
const KEPT_FUNDING_BYTES_MAX = 5_000;

export function onTransactionSeen(
  step: Step,
  fetched: FetchedTransaction,
  height: number,
  { isEarlier = false } = {},
): void {
  const { hex, index, isWitnessDoubtful, walletSat } = fetched;
  const transaction = valueOrThrow(decodeTransaction(hex));
  const txid = transaction.getId();
  const spent = outpointsSpentBy(transaction);
  for (const channel of watchedChannels(step.state)) {
    const { funding } = channel;
    if (isEarlier && hasSeen(channel, txid)) continue;
    if (txid === funding.txid) onFundingSeen(step, channel, transaction, height, index);
    else if (spent.includes(outpoint(funding.txid, funding.index))) {
      onCloseSeen(step, channel, { transaction: hex, txid, height });
    } else if (hasConfirmedClose(channel)) {
      if (isWitnessDoubtful && mayHidePreimage(step, channel, transaction))
        takePreimages(step, channel, transaction);
      else onSpendSeen(step, channel, transaction, height, walletSat);
    }
  }
}

/** Most of them we have seen before. Any other was hidden from us when its block was read. */
export function onEarlierTransactions(
  step: Step,
  earlier: NonNullable<FetchedBlock["earlier"]>,
): void {
  for (const each of earlier) onTransactionSeen(step, each, each.height, { isEarlier: true });
}

/** For each channel apart: what funds one may spend from another, whose close was hidden. */
function hasSeen(channel: LightningChannel, txid: Hex): boolean {
  if (txid === channel.funding.txid) return channel.fundingHeight !== undefined;
  return hasConfirmedClose(channel) && txid === channel.phase.close.txid;
}

/**
 * If we took such a spend as it is, we would fail the HTLC upstream, though the peer has been paid.
 * So it waits for a later scan to bring its true witness. A cheat's spends cannot wait, and we take
 * all that they move in any case.
 */
function mayHidePreimage(step: Step, channel: ConfirmedClose, transaction: Transaction): boolean {
  if (closeKindOf(step.config, channel) === "revoked") return false;
  const shown = preimagesIn(transaction);
  return htlcsOf(channel.ledger, "ours").some((htlc) => !htlc.preimage && !shown.has(htlc.hash));
}

/** By their hashes. */
function preimagesIn(transaction: Transaction): Map<Hex, Hex> {
  const items = transaction.ins.flatMap(({ witness }) =>
    witness.filter((item) => item.length === 32).map(toHex),
  );
  return new Map(items.map((item) => [hashOfSecret(item), item]));
}

function onFundingSeen(
  step: Step,
  channel: LightningChannel,
  transaction: Transaction,
  height: number,
  transactionIndex: number,
): void {
  // Our commitment would spend an output that is not there, so all that we were paid would be air.
  const output = outputsOf(transaction)[channel.funding.index];
  if (
    output?.script !== p2wsh(fundingInput(channel).script) ||
    output.amountSat !== channel.funding.amountSat
  ) {
    const reason = "its funding output has another amount or script than was agreed";
    return forgetChannel(step, channel, reason);
  }
  const { funding } = channel;
  recordFunding(step, channel);
  const isCoinbase = transaction.isCoinbase();
  const isWorthKeeping = !isCoinbase && transaction.byteLength() <= KEPT_FUNDING_BYTES_MAX;
  const shortId = shortIdOf({ height, transactionIndex, outputIndex: funding.index });
  step.state.shortIds.put(shortId, { channelId: channel.id });
  updateLightning(step, channel.id, {
    shortId,
    fundingHeight: height,
    zeroConf: undefined,
    fundingTransaction:
      channel.fundingTransaction ?? (isWorthKeeping ? transaction.toHex() : undefined),
    minimumDepth: Math.max(channel.minimumDepth, isCoinbase ? COINBASE_MATURITY_BLOCKS : 0),
  });
}

/** For a channel whose funding will never confirm. It may have been used, as a zero-conf one is. */
export function forgetChannel(step: Step, channel: LightningChannel, reason: string): void {
  for (const htlc of htlcsOf(channel.ledger, "ours")) {
    noteOnHtlc(step, "ours", { channelId: channel.id, htlcId: htlc.id }, { origin: undefined });
    step.raise({ kind: "htlcFailed", channel, htlc, cause: "closed" });
  }
  recordFundingUndone(step, step.state.lightningChannels.require(channel.id));
  removeChannel(step, channel);
  step.sendOnLink(channel.link, { kind: "error", channelId: channel.id, text: reason });
  step.warn({ code: "forgotten", channel, reason });
}

function onCloseSeen(step: Step, before: LightningChannel, close: SpentPhase["close"]): void {
  const { id } = before;
  stopChannel(step, id);
  if (isSpent(before) && before.phase.close.txid === close.txid) {
    updateSpent(step, id, { close });
    return;
  }
  const phase: SpentPhase = { name: "closing", before: unspentPhaseOf(before), close, spends: [] };
  const channel = { ...updateLightning(step, id, { phase }), phase };
  step.state.channelProblems.delete(id);

  const kind = closeKindOf(step.config, channel);
  step.raise({ kind: "fundingSpent", before, closeKind: kind });
  if (kind === "theirs") step.tell({ code: "peer-closed", channel }, id);
  if (kind === "revoked") step.warn({ code: "peer-cheated", channel });
  if (kind === "unknown") step.warn({ code: "close-unknown", channel, txid: close.txid });
}

/** BOLT 3: between signature and script, a revocation has a 1, or for an HTLC the revocation key. */
function isPenalty({ config }: Step, channel: SpentChannel, witness: Uint8Array[]): boolean {
  const reading = readClose(config, channel);
  const [, selector] = witness;
  if (!isOurCommitment(reading) || !selector || witness.length !== 3) return false;
  return [TRUE, reading.keys.revocation].includes(toHex(selector));
}

function onSpendSeen(
  step: Step,
  channel: ConfirmedClose,
  transaction: Transaction,
  height: number,
  walletSat: Sat | undefined,
): void {
  const { id, phase, sweepScript } = channel;
  const txid = transaction.getId();
  const outputs = outputsOf(transaction);
  const followed = new Set(
    claimableOutputsOf(step.config, channel).map((claimable) => claimable.outpoint),
  );
  const claim = channel.claims.find((each) => txidOf(each.transaction) === txid);
  // In a state of format version 1, only the claim itself has its fee.
  if (claim && holdsWalletCoin(claim)) noteWalletFee(step, id, claim);
  const feeSat =
    !claim && walletSat && feeOfForgottenClaim(step.config, channel, transaction, walletSat);
  if (feeSat) noteWalletFee(step, id, { transaction: transaction.toHex(), feeSat });
  const isOurs =
    claim !== undefined ||
    step.state.lightningChannels.require(id).walletFees.some((each) => each.txid === txid) ||
    outputs.some(({ script }) => script === sweepScript);
  const spends = outpointsSpentBy(transaction).flatMap((spent, index): Spend[] => {
    const isFollowed = splitOutpoint(spent).txid === phase.close.txid || followed.has(spent);
    // A block may be read twice.
    if (!isFollowed || spendOf(channel, spent)) return [];
    return [
      {
        outpoint: spent,
        height,
        txid,
        isOurs,
        isPenalty: isPenalty(step, channel, transaction.ins[index]?.witness ?? []) || undefined,
        next: outputs[index] && { ...outputs[index], index },
      },
    ];
  });
  if (spends.length === 0) return;
  updateSpent(step, id, { spends: [...phase.spends, ...spends] });
  if (spends.some((each) => each.isPenalty) && closeKindOf(step.config, channel) !== "penalty") {
    step.warn({ code: "penalised", channel, amountMsat: msat(worthMsat(step.state, channel)) });
  }

  takePreimages(step, channel, transaction);
}

/** A preimage stays good even if its block does not. */
function takePreimages(step: Step, channel: LightningChannel, transaction: Transaction): void {
  const preimages = preimagesIn(transaction);
  for (const htlc of htlcsOf(channel.ledger, "ours")) {
    const preimage = preimages.get(htlc.hash);
    if (preimage && !htlc.preimage)
      onPreimageRevealed(step, { channelId: channel.id, htlcId: htlc.id }, preimage);
  }
}

/** After a reorganisation. What is no longer in a block gets broadcast again. */
export function forgetAbove(step: Step, channel: LightningChannel, height: number): void {
  const { id, fundingHeight = -1 } = channel;
  if (fundingHeight > height) {
    unindexChannel(step.state, channel);
    const unfunded = updateLightning(step, id, { fundingHeight: undefined, shortId: undefined });
    indexChannel(step.state, unfunded);
    step.warn({ code: "funding-undone", channel });
  }
  if (!isSpent(channel)) return;
  const { close, spends, before } = channel.phase;
  const kept = spends.filter((spend) => spend.height <= height);
  const isCloseUndone = (close.height ?? -1) > height;
  if (!isCloseUndone && kept.length === spends.length) return;
  updateSpent(step, id, {
    name: "closing",
    spends: kept,
    leftoversHeight: undefined,
    close: isCloseUndone ? { ...close, height: undefined } : close,
  });
  // A mutual close has no anchor. If it now pays too little, only a forced close helps, so that must be possible again.
  const isOurClose = isCloseUndone && "shutdown" in before && before.shutdown?.hasSigned;
  if (isOurClose && readClose(step.config, channel).kind === "mutual") {
    const shutdown = { ...before.shutdown, transaction: close.transaction };
    updateLightning(step, id, { phase: { ...before, shutdown } });
  }
  step.log("info", `A reorganisation undid part of the close of ${describeChannel(channel)}.`);
}
