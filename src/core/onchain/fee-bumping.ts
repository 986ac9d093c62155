// Gets each claim paid for and broadcast: from its own amount if it can, or else from the wallet.
import { valueOrThrow } from "../../base/errors.js";
import type { Sat } from "../../bitcoin/amount.js";
import { dustLimitSat } from "../../bitcoin/dust.js";
import { feeAtRate } from "../../bitcoin/fee-rate.js";
import type { ChannelId, TxHex } from "../../bitcoin/ids.js";
import { p2wsh } from "../../bitcoin/lightning/scripts.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  totalSat,
  txidOf,
  type Outpoint,
} from "../../bitcoin/transaction.js";
import { tipHeight, watchedChannels } from "../channels/chain-tip.js";
import { updateLightning } from "../channels/lightning/lightning-channel.js";
import { hasConfirmedClose, unconfirmedCloseOf } from "../channels/lightning/phase.js";
import { isDue, tellProblem } from "../channels/lightning/watch.js";
import type { Effect } from "../kernel/effects.js";
import type { WalletEvent } from "../kernel/events.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { LightningChannel, SentClaim } from "../records/schemas/lightning-channel.js";
import { SELF } from "../records/schemas/tables.js";
import { unclaimedOutputs } from "./claimable-outputs.js";
import {
  anchorClaim,
  claimsFor,
  nextRate,
  outpointsOfKey,
  signedClaim,
  unsignedClaim,
  witnessWeight,
  type Claim,
} from "./claims.js";

/** A wallet's coin, its witness and a change output. */
const WALLET_PART_WEIGHT = 400;
const SEGWIT_HEADER_WEIGHT = 2;

const inputsOf = (transaction: TxHex): Outpoint[] =>
  outpointsSpentBy(valueOrThrow(decodeTransaction(transaction)));

function dueClaims({ state, config }: Step, channel: LightningChannel): Claim[] {
  if (!hasConfirmedClose(channel)) {
    const waiting = unconfirmedCloseOf(channel);
    const anchor = waiting && anchorClaim(config, channel, waiting);
    return anchor ? [anchor] : [];
  }
  return claimsFor(
    unclaimedOutputs(config, channel).filter(
      (claimable) => claimable.fromHeight <= tipHeight(state) + 1,
    ),
  );
}

function dropClaims(step: Step, id: ChannelId, isDropped: (sent: SentClaim) => boolean): void {
  const { claims } = step.state.lightningChannels.require(id);
  const kept = claims.filter((sent) => !isDropped(sent));
  if (kept.length < claims.length) updateLightning(step, id, { claims: kept });
}

export function pursueClaims(step: Step, channel: LightningChannel): void {
  const { id } = channel;
  const claims = dueClaims(step, channel);
  const wanted = new Set(claims.flatMap(({ key }) => outpointsOfKey(key)));
  dropClaims(step, id, ({ key }) => outpointsOfKey(key).some((each) => !wanted.has(each)));
  for (const claim of claims) {
    if (isDue(step, id, claim.key)) pursue(step, step.state.lightningChannels.require(id), claim);
  }
}

/** An output may have joined the claim since, and then it has another key. */
function lastVersionOf({ claims }: LightningChannel, { key }: Claim): SentClaim | undefined {
  const outpoints = outpointsOfKey(key);
  return claims.find((sent) => outpointsOfKey(sent.key).some((each) => outpoints.includes(each)));
}

function pursue(step: Step, channel: LightningChannel, claim: Claim): void {
  const { id: channelId, sweepScript: script } = channel;
  const { key, claimables, parent } = claim;
  const sent = lastVersionOf(channel, claim);
  const valueSat = totalSat(claimables);
  const needsWallet = parent !== undefined || claimables.some((each) => each.fixedOutput);
  const weight =
    unsignedClaim(claim, { script, amountSat: valueSat }).weight() +
    SEGWIT_HEADER_WEIGHT +
    witnessWeight(claim) +
    (needsWallet ? WALLET_PART_WEIGHT : 0) +
    (parent?.weight ?? 0);

  const view = step.state.chainView.require(SELF);
  const rateIfRegrouped = sent?.key === key ? undefined : sent?.satPerKiloWeight;
  const satPerKiloWeight = nextRate(view, claim, weight, sent ?? parent) ?? rateIfRegrouped;
  if (satPerKiloWeight && !needsWallet) {
    const feeSat = feeAtRate(satPerKiloWeight, weight);
    const amountSat = (valueSat - feeSat) as Sat;
    if (amountSat >= dustLimitSat(script)) {
      const transaction = signedClaim(claim, unsignedClaim(claim, { script, amountSat }));
      return send(step, channelId, claim, { transaction, satPerKiloWeight, feeSat });
    }
  }

  // The last version goes out again in any case: the wallet may be unable to pay for a better one.
  if (sent) publish(step, channelId, claim, sent.transaction);
  if (satPerKiloWeight) askWallet(step, channelId, claim, satPerKiloWeight, sent);
}

function askWallet(
  step: Step,
  channelId: ChannelId,
  claim: Claim,
  satPerKiloWeight: number,
  replaces?: SentClaim,
): void {
  const { key, claimables, parent } = claim;
  const { awaitingFee } = step.state.watches.require(channelId);
  if (awaitingFee.includes(key)) return;
  step.state.watches.update(channelId, { awaitingFee: [...awaitingFee, key] });
  const order = {
    transaction: unsignedClaim(claim).toHex(),
    spent: claimables.map((claimable) => ({
      script: p2wsh(claimable.script),
      amountSat: claimable.amountSat,
    })),
    witnessWeight: witnessWeight(claim),
    satPerKiloWeight,
    parent,
    replaces,
  };
  step.emit({ kind: "addFee", channelId, claim: key, order });
}

function publish(step: Step, channelId: ChannelId, { parent }: Claim, transaction: TxHex): void {
  step.emit({
    kind: "publish",
    channelId,
    transaction,
    parent: parent?.transaction,
    isClaim: true,
  });
}

/**
 * A block can make a claim pointless in the very batch that has signed it. The claim is then never
 * stored, so it must not go out, and an anchor's child would pay a fee for nothing.
 */
export function publishesDroppedClaim(state: StateView, effect: Effect): boolean {
  if (effect.kind !== "publish" || !effect.isClaim) return false;
  const claims = state.lightningChannels.get(effect.channelId)?.claims ?? [];
  return claims.every(({ transaction }) => transaction !== effect.transaction);
}

function send(
  step: Step,
  channelId: ChannelId,
  claim: Claim,
  version: Pick<SentClaim, "transaction" | "satPerKiloWeight" | "feeSat">,
): void {
  const { key, worthSat } = claim;
  const { claims } = step.state.lightningChannels.require(channelId);
  const sent = { key, worthSat, ...version, height: tipHeight(step.state) };
  updateLightning(step, channelId, {
    claims: [...claims.filter((each) => each.key !== key), sent],
  });
  publish(step, channelId, claim, version.transaction);
}

/**
 * A claim that holds a coin of the wallet's, has missed a block, and is worth much less. It may
 * never afford the going rate, and meanwhile the peer would take the larger one for lack of a coin.
 */
function lesserClaimWithCoin(state: StateView, { worthSat }: Claim): SentClaim | undefined {
  return watchedChannels(state)
    .flatMap(({ claims }) => claims)
    .filter((sent) => sent.height < tipHeight(state) && 2n * sent.worthSat <= worthSat)
    .sort((a, b) => Number(a.worthSat - b.worthSat))
    .find(holdsWalletCoin);
}

export function onFeeAdded(step: Step, event: Extract<WalletEvent, { kind: "feeAdded" }>): void {
  const { state } = step;
  const { channelId, claim: key, satPerKiloWeight, result } = event;
  const channel = state.lightningChannels.get(channelId);
  if (!channel) return;
  const { awaitingFee } = state.watches.require(channelId);
  state.watches.update(channelId, { awaitingFee: awaitingFee.filter((each) => each !== key) });
  const claim = dueClaims(step, channel).find((each) => each.key === key);
  if (!claim) return;
  if (!result.ok) return onFeeRefused(step, channel, claim, satPerKiloWeight, result.error);

  const transaction = signedClaim(claim, valueOrThrow(decodeTransaction(result.value.transaction)));
  const inputs = inputsOf(transaction);
  const isReplaced = (sent: SentClaim): boolean =>
    inputsOf(sent.transaction).some((each) => inputs.includes(each));
  for (const { id } of state.watches.all()) dropClaims(step, id, isReplaced);
  state.channelProblems.delete(channelId);
  const { feeSat } = result.value;
  noteWalletFee(step, channelId, { transaction, feeSat });
  send(step, channelId, claim, { transaction, satPerKiloWeight, feeSat });
}

export const holdsWalletCoin = ({ key, transaction }: SentClaim): boolean =>
  inputsOf(transaction).length > outpointsOfKey(key).length;

/** A block does not show what the wallet's coins were worth, so we must remember the fee. */
export function noteWalletFee(
  step: Step,
  id: ChannelId,
  { transaction, feeSat }: Pick<SentClaim, "transaction" | "feeSat">,
): void {
  const { walletFees } = step.state.lightningChannels.require(id);
  const txid = txidOf(transaction);
  if (walletFees.every((each) => each.txid !== txid))
    updateLightning(step, id, { walletFees: [...walletFees, { txid, feeSat }] });
}

function onFeeRefused(
  step: Step,
  channel: LightningChannel,
  claim: Claim,
  satPerKiloWeight: number,
  reason: string,
): void {
  const { key, parent, deadlineHeight } = claim;
  // An anchor's child cannot take another's place: BIP 125 allows no new unconfirmed input.
  const mayDisplace = deadlineHeight !== undefined && !parent && !lastVersionOf(channel, claim);
  const lesser = mayDisplace && lesserClaimWithCoin(step.state, claim);
  if (lesser && isDue(step, channel.id, `displace for ${key}`)) {
    return askWallet(step, channel.id, claim, satPerKiloWeight, lesser);
  }
  tellProblem(step, channel, { code: "claim-fee-refused", detail: reason, deadlineHeight });
}
