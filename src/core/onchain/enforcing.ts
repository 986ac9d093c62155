// At each block: broadcasts whatever a channel still needs on chain, with a higher fee if it is late.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { dustLimitSat } from "../../bitcoin/address.js";
import type { Sat } from "../../bitcoin/amount.js";
import { feeAtRate } from "../../bitcoin/fee-rate.js";
import { sha256 } from "../../bitcoin/hash.js";
import { p2wsh } from "../../bitcoin/lightning/scripts.js";
import { decodeTransaction, totalSat } from "../../bitcoin/transaction.js";
import { describeChannel } from "../channels/channel.js";
import {
  isOnChain,
  updateLightning,
  type LightningChannel,
} from "../channels/lightning/lightning-channel.js";
import { safeDepth } from "../channels/lightning/margins.js";
import type { WalletEvent } from "../events.js";
import { isRevokedRow, revokedKey, type HistoryRow } from "../history-row.js";
import { SELF, State } from "../state.js";
import { Step } from "../step.js";
import { isSynced, tipHeight, watchedChannels, type SentClaim } from "./chain-view.js";
import {
  anchorClaim,
  claimsFor,
  nextRate,
  signedClaim,
  unsignedClaim,
  witnessWeight,
  type Claim,
} from "./claims.js";
import { readClose } from "./reading-close.js";
import { resolveOnChain } from "./resolving.js";
import { forgetChannel } from "./sightings.js";
import { unspentStakes } from "./stakes.js";

/** A non-funder forgets a channel whose funding has not come by then, as BOLT 2 advises. */
const FUNDING_WAIT_BLOCKS = 2_016;
/** A wallet's coin, its witness and a change output. */
const WALLET_PART_WEIGHT = 400;

/** False if it has been done since the last block. */
function isDue(step: Step, id: Hex, task: string): boolean {
  const { done } = step.state.watches.require(id);
  if (!done.includes(task)) step.state.watches.update(id, { done: [...done, task] });
  return !done.includes(task);
}

function publishOnce(step: Step, channelId: Hex, transaction: Hex, isFunding = false): void {
  const task = toHex(sha256(fromHex(transaction)));
  if (isDue(step, channelId, task))
    step.emit({ kind: "publish", channelId, transaction, isFunding });
}

export function enforce(step: Step, id: Hex): void {
  const { state } = step;
  const channel = state.lightningChannels.require(id);
  if (!isSynced(state)) return;
  const { close, forceClose, mutualClose, fundingTransaction } = channel;
  if (channel.fundingHeight === undefined) {
    if (fundingTransaction) publishOnce(step, id, fundingTransaction, true);
    const isLate = tipHeight(state) > channel.openedAtHeight + FUNDING_WAIT_BLOCKS;
    if (isLate && !channel.isFunder && !channel.hasSentReady) {
      forgetChannel(step, channel, "its funding transaction never confirmed");
    }
    return;
  }

  if (close?.height === undefined) {
    const closing = forceClose?.transaction ?? close?.transaction ?? mutualClose;
    if (closing) publishOnce(step, id, closing);
  } else {
    const { kind, number } = readClose(step.config, channel);
    if (kind === "revoked" && !channel.revokedLocks && isDue(step, id, "history")) {
      step.emit({ kind: "lookUpRevoked", channelId: id, key: revokedKey(id, number!) });
    }
  }
  if (!isOnChain(channel)) return;

  const claims = dueClaims(step, channel);
  const stillWanted = channel.claims.filter(({ key }) => claims.some((claim) => claim.key === key));
  if (stillWanted.length < channel.claims.length)
    updateLightning(step, id, { claims: stillWanted });
  for (const claim of claims) if (isDue(step, id, claim.key)) pursue(step, channel, claim);
  resolveOnChain(step, id);
}

function dueClaims({ state, config }: Step, channel: LightningChannel): Claim[] {
  if (channel.close?.height === undefined) {
    const anchor = channel.forceClose && anchorClaim(config, channel);
    return anchor ? [anchor] : [];
  }
  return claimsFor(
    unspentStakes(config, channel).filter((stake) => stake.fromHeight <= tipHeight(state) + 1),
  );
}

function pursue(step: Step, channel: LightningChannel, claim: Claim): void {
  const { id: channelId, sweepScript: script } = channel;
  const { key, stakes, parent } = claim;
  const { funding } = step.state.watches.require(channelId);
  const sent = channel.claims.find((each) => each.key === key);
  const valueSat = totalSat(stakes);
  const ownWeight =
    unsignedClaim(claim, { script, amountSat: valueSat }).weight() + 2 + witnessWeight(claim);
  const needsWallet = parent !== undefined || stakes[0]!.fixedOutput !== undefined;
  const weight = ownWeight + (needsWallet ? WALLET_PART_WEIGHT : 0) + (parent?.weight ?? 0);

  const satPerKiloWeight = nextRate(
    step.state.chainView.require(SELF),
    claim,
    weight,
    sent ?? parent,
  );
  const feeSat = feeAtRate(satPerKiloWeight ?? 0, weight);
  const amountSat = (valueSat - feeSat) as Sat;
  if (satPerKiloWeight && !needsWallet && amountSat >= dustLimitSat(script)) {
    const transaction = signedClaim(claim, unsignedClaim(claim, { script, amountSat }));
    return send(step, channelId, claim, { transaction, satPerKiloWeight, feeSat });
  }

  // The last version goes out again in any case: the wallet may be unable to pay for a better one.
  if (sent)
    step.emit({
      kind: "publish",
      channelId,
      transaction: sent.transaction,
      parent: parent?.transaction,
    });
  if (!satPerKiloWeight || funding.includes(key)) return;
  step.state.watches.update(channelId, { funding: [...funding, key] });
  const order = {
    transaction: unsignedClaim(claim).toHex(),
    spent: stakes.map((stake) => ({ script: p2wsh(stake.script), amountSat: stake.amountSat })),
    witnessWeight: witnessWeight(claim),
    ...{ satPerKiloWeight, parent, replaces: sent },
  };
  step.emit({ kind: "addFee", channelId, claim: key, order });
}

function send(
  step: Step,
  channelId: Hex,
  { key, parent }: Claim,
  version: Omit<SentClaim, "key" | "height">,
): void {
  const others = step.state.lightningChannels
    .require(channelId)
    .claims.filter((each) => each.key !== key);
  updateLightning(step, channelId, {
    claims: [...others, { key, ...version, height: tipHeight(step.state) }],
  });
  step.emit({
    kind: "publish",
    channelId,
    transaction: version.transaction,
    parent: parent?.transaction,
  });
}

export function onFeeAdded(step: Step, event: Extract<WalletEvent, { kind: "feeAdded" }>): void {
  const { channelId, claim: key, satPerKiloWeight, result } = event;
  const channel = step.state.lightningChannels.get(channelId);
  if (!channel) return;
  const { funding } = step.state.watches.require(channelId);
  step.state.watches.update(channelId, { funding: funding.filter((each) => each !== key) });
  const claim = dueClaims(step, channel).find((each) => each.key === key);
  if (!claim) return;
  if (!result.ok) {
    const risk = claim.deadlineHeight
      ? ` Money is at risk from block ${claim.deadlineHeight}.`
      : "";
    return tellProblem(
      step,
      channel,
      `The wallet cannot pay the fee of a claim. ${result.error}${risk}`,
    );
  }
  const transaction = signedClaim(claim, valueOrThrow(decodeTransaction(result.value.transaction)));
  send(step, channelId, claim, { transaction, satPerKiloWeight, feeSat: result.value.feeSat });
}

export function onPublished(
  step: Step,
  { channelId, refusal, conflictDepth }: Extract<WalletEvent, { kind: "published" }>,
): void {
  const channel = step.state.lightningChannels.get(channelId);
  if (!channel) return;
  if (!channel.hasSentReady && conflictDepth >= safeDepth(step.state.chain!)) {
    return forgetChannel(
      step,
      channel,
      "the coins of its funding transaction were spent elsewhere",
    );
  }
  step.emit({ kind: "checkChain" });
  if (!refusal) return step.state.channelProblems.delete(channelId);
  // The usual cause is harmless: the peer's transaction came first, and the next block shows it.
  step.log("info", `A transaction of ${describeChannel(channel)} was refused. ${refusal}`);
  step.state.channelProblems.put(channelId, { text: `${refusal} It is kept, and sent again.` });
}

function tellProblem(step: Step, channel: LightningChannel, text: string): void {
  const { id } = channel;
  step.state.channelProblems.put(id, { text });
  if (step.state.watches.require(id).toldProblem === text) return;
  step.state.watches.update(id, { toldProblem: text });
  step.warn(`Lightning ${describeChannel(channel)} needs you. ${text}`);
}

export function onRevokedLookedUp(step: Step, id: Hex, row?: HistoryRow): void {
  const channel = step.state.lightningChannels.get(id);
  if (!channel?.close) return;
  // The close may have been replaced by another while history was read.
  if (row && row.key !== revokedKey(id, readClose(step.config, channel).number ?? -1)) return;
  updateLightning(step, id, { revokedLocks: row && isRevokedRow(row) ? row.data.locks : [] });
}

/** Signed, and perhaps not broadcast. A new transaction must leave their coins alone. */
export function reservedTransactions(state: State, exceptClaim?: string): Hex[] {
  const payouts = state.settlingChannels
    .all()
    .map(({ id }) => state.iouChannels.require(id))
    .flatMap((channel) =>
      channel.isIssuer && !channel.arePayoutsConfirmed ? channel.payouts : [],
    );
  const ofChannels = watchedChannels(state).flatMap(
    ({ fundingHeight, fundingTransaction, claims }) => [
      ...(fundingTransaction && fundingHeight === undefined ? [fundingTransaction] : []),
      ...claims.filter(({ key }) => key !== exceptClaim).map(({ transaction }) => transaction),
    ],
  );
  return [
    ...payouts,
    ...ofChannels,
    ...state.fundings.all().flatMap((talk) => talk.fundingTransaction ?? []),
  ];
}
