// Takes note of the transactions in a block that concern a channel.
import type { Transaction } from "bitcoinjs-lib";
import { toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { formatMsat, msat } from "../../bitcoin/amount.js";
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
import { watchedChannels, type ChainFacts, type Spend } from "../channels/chain-tip.js";
import { removeChannel } from "../channels/channel-list.js";
import { describeChannel } from "../channels/channel.js";
import { noteOnHtlc } from "../channels/htlcs.js";
import { htlcsOf } from "../channels/ledger/ledger.js";
import { fundingInput } from "../channels/lightning/commitments.js";
import {
  mayHaveSignedClose,
  updateLightning,
  type CloseKind,
  type LightningChannel,
} from "../channels/lightning/lightning-channel.js";
import { stopChannel } from "../channels/sessions.js";
import { indexChannel, unindexChannel } from "../channels/short-ids.js";
import { worthMsat } from "../channels/worth.js";
import type { Step } from "../kernel/step.js";
import { failOrigin, onPreimageRevealed } from "../payments/relay/relay.js";
import {
  onChannelConfirmed,
  onChannelUnconfirmable,
  onProofOfOldState,
} from "../recovery/old-state.js";
import { matchRecoveredHtlcs } from "../recovery/recovered-htlcs.js";
import { claimableOutputsOf, spendOf } from "./claimable-outputs.js";
import { closeKindOf, readClose } from "./close-kind.js";
import { recordFunding, recordFundingUndone } from "./close-records.js";
import { holdsWalletCoin, noteWalletFee } from "./fee-bumping.js";
import { PENALTY_TAKEN } from "./summary.js";

/** Until then, no commitment that spends a coinbase can get into a block. */
const COINBASE_MATURITY_BLOCKS = 100;
/** The channel's record is written at each payment, so a peer's huge transaction stays out of it. */
const KEPT_FUNDING_BYTES_MAX = 5_000;

export function onTransactionSeen(step: Step, hex: Hex, height: number, index: number): void {
  const transaction = valueOrThrow(decodeTransaction(hex));
  const txid = transaction.getId();
  const spent = outpointsSpentBy(transaction);
  for (const channel of watchedChannels(step.state)) {
    const { funding } = channel;
    if (txid === funding.txid) onFundingSeen(step, channel, transaction, height, index);
    else if (spent.includes(outpoint(funding.txid, funding.index))) {
      onCloseSeen(step, channel, { transaction: hex, txid, height });
    } else if (channel.close?.height !== undefined) onSpendSeen(step, channel, transaction, height);
  }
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
    return forgetChannel(
      step,
      channel,
      "its funding output has another amount or script than was agreed",
    );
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

/** For a channel whose funding will never be in the chain. It was open only if that was undone, or not awaited. */
export function forgetChannel(step: Step, channel: LightningChannel, reason: string): void {
  for (const htlc of htlcsOf(channel.ledger, "ours")) {
    noteOnHtlc(step, "ours", { channelId: channel.id, htlcId: htlc.id }, { origin: undefined });
    failOrigin(step, channel, htlc, "closed");
  }
  recordFundingUndone(step, step.state.lightningChannels.require(channel.id));
  removeChannel(step, channel);
  step.sendOnLink(channel.link, { kind: "error", channelId: channel.id, text: reason });
  const name = `Lightning ${describeChannel(channel)}`;
  step.warn(
    channel.hasSentReady
      ? `${name} is gone: ${reason}. All payments that were made in it are undone.`
      : `${name} will never open: ${reason}. No money is in it.`,
  );
}

function onCloseSeen(
  step: Step,
  before: LightningChannel,
  close: ChainFacts["close"] & object,
): void {
  const { id } = before;
  stopChannel(step, id);
  if (before.close?.txid === close.txid) {
    updateLightning(step, id, { close });
    return;
  }

  const channel = updateLightning(step, id, {
    close,
    revokedHtlcs: undefined,
    withdrawal: before.withdrawal ?? "forced",
  });
  step.state.channelProblems.delete(id);
  matchRecoveredHtlcs(step);
  const name = `Lightning ${describeChannel(channel)}`;
  const kind = closeKindOf(step.config, channel);
  judgeStateBy(step, before, kind);
  switch (kind) {
    case "theirs":
      return step.tell(
        `The peer has closed ${name} by itself. Your share is being swept into the wallet.`,
        id,
      );
    case "revoked":
      return step.warn(
        `The peer tried to cheat on ${name} with an old commitment. All that it has not swept yet is taken as a penalty.`,
      );
    case "unknown":
      return step.warn(
        `${name} was closed by transaction ${close.txid}, WHICH THIS NODE DOES NOT RECOGNISE. ` +
          `Either its state is an old backup, or its key has been stolen. It sweeps whatever is ` +
          `plainly yours, but payments that were under way may be lost. Keep its files.`,
      );
    default:
  }
}

/** BOLT 3: between signature and script, a revocation has a 1, or for a lock the revocation key. */
function isPenalty({ config }: Step, channel: LightningChannel, witness: Uint8Array[]): boolean {
  const { isOurCommitment, keys } = readClose(config, channel);
  if (!isOurCommitment || witness.length !== 3) return false;
  return ["01", keys!.revocation].includes(toHex(witness[1]!));
}

/** A close that we must have signed, and do not remember, is as good a proof as a peer's. */
function judgeStateBy(step: Step, before: LightningChannel, kind: CloseKind): void {
  const isForgotten =
    kind === "unknown" ||
    (kind === "ours" && !before.forceClose && !before.isFrozen) ||
    (kind === "mutual" && !before.withdrawal);
  if (isForgotten && step.state.unconfirmedChannels.get(before.id)) {
    const proof = `The chain shows a later state of ${describeChannel(before)}`;
    onProofOfOldState(step, proof, before);
  } else if (kind === "revoked") onChannelUnconfirmable(step, before);
  else onChannelConfirmed(step, before.id);
}

function onSpendSeen(
  step: Step,
  channel: LightningChannel,
  transaction: Transaction,
  height: number,
): void {
  const { id, close, sweepScript } = channel;
  const txid = transaction.getId();
  const outputs = outputsOf(transaction);
  const followed = new Set(
    claimableOutputsOf(step.config, channel).map((claimable) => claimable.outpoint),
  );
  const claim = channel.claims.find((each) => txidOf(each.transaction) === txid);
  // In a state of format version 1, only the claim itself has its fee.
  if (claim && holdsWalletCoin(claim)) noteWalletFee(step, id, claim);
  const isOurs =
    claim !== undefined ||
    channel.walletFees?.some((each) => each.txid === txid) === true ||
    outputs.some(({ script }) => script === sweepScript);
  const spends = outpointsSpentBy(transaction).flatMap((spent, index): Spend[] => {
    const isFollowed = splitOutpoint(spent).txid === close!.txid || followed.has(spent);
    // A block may be read twice.
    if (!isFollowed || spendOf(channel, spent)) return [];
    return [
      {
        outpoint: spent,
        height,
        txid,
        isOurs,
        isPenalty: isPenalty(step, channel, transaction.ins[index]!.witness) || undefined,
        next: outputs[index] && { ...outputs[index], index },
      },
    ];
  });
  if (spends.length === 0) return;
  updateLightning(step, id, { spends: [...channel.spends, ...spends] });
  if (spends.some((each) => each.isPenalty) && closeKindOf(step.config, channel) !== "penalty") {
    const side = formatMsat(msat(worthMsat(step.state, channel)));
    step.warn(
      `${PENALTY_TAKEN} your side of Lightning ${describeChannel(channel)} as a penalty. By this node's state, that was ${side}.`,
    );
  }

  // A preimage stays good even if its block does not.
  const items = transaction.ins.flatMap(({ witness }) =>
    witness.filter((item) => item.length === 32).map(toHex),
  );
  const preimages = new Map(items.map((item) => [hashOfSecret(item), item]));
  for (const htlc of htlcsOf(channel.ledger, "ours")) {
    const preimage = preimages.get(htlc.hash);
    if (preimage && !htlc.preimage)
      onPreimageRevealed(step, { channelId: id, htlcId: htlc.id }, preimage);
  }
}

/** After a reorganisation. What is no longer in a block gets broadcast again. */
export function forgetAbove(step: Step, channel: LightningChannel, height: number): void {
  const { id, fundingHeight = -1, close, spends } = channel;
  if (fundingHeight > height) {
    unindexChannel(step.state, channel);
    const unfunded = updateLightning(step, id, { fundingHeight: undefined, shortId: undefined });
    indexChannel(step.state, unfunded);
    step.warn(
      `A reorganisation undid the funding of ${describeChannel(channel)}. It pauses until that is confirmed again.`,
    );
  }
  const kept = spends.filter((spend) => spend.height <= height);
  const isCloseUndone = (close?.height ?? -1) > height;
  if (!isCloseUndone && kept.length === spends.length) return;
  updateLightning(step, id, {
    spends: kept,
    isSettled: false,
    leftoversHeight: undefined,
    close: isCloseUndone ? { ...close!, height: undefined } : close,
  });
  // Unlike a commitment, it has no anchor. If it now pays too little, only a forced close helps.
  const isOurClose = isCloseUndone && mayHaveSignedClose(channel);
  if (isOurClose && readClose(step.config, channel).kind === "mutual") {
    updateLightning(step, id, { close: undefined, mutualClose: close!.transaction });
  }
  step.log("info", `A reorganisation undid part of the close of ${describeChannel(channel)}.`);
}
