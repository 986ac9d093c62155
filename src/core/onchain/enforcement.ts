// At each block: broadcasts whatever a channel still needs on chain, with a higher fee if it is late.
import { fromHex, toHex } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { ChannelId, TxHex } from "../../bitcoin/ids.js";
import { depthOf, isSynced, tipHeight } from "../channels/chain-tip.js";
import { describeChannel } from "../channels/channel.js";
import { awaitsAnswer, hasSimpleClose } from "../channels/lightning/close/negotiation.js";
import { updateLightning } from "../channels/lightning/lightning-channel.js";
import { forgettingDepth, safeDepth } from "../channels/lightning/margins.js";
import { suspendIfOverdue } from "../channels/lightning/open/zero-conf.js";
import {
  hasConfirmedClose,
  isOnChain,
  isRecovered,
  isSpent,
  shutdownOf,
  unconfirmedCloseOf,
  updateSpent,
} from "../channels/lightning/phase.js";
import { hasToldProblem, isDue, tellProblem } from "../channels/lightning/watch.js";
import type { WalletEvent } from "../kernel/events.js";
import type { Step } from "../kernel/step.js";
import { revokedKey } from "../records/history/row.js";
import type { HistoryRow } from "../records/schemas/history.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import { readClose } from "./close-kind.js";
import { pursueClaims } from "./fee-bumping.js";
import { resumeIfUnspent } from "./forgotten-close.js";
import { resolveOnChain } from "./resolution.js";
import { forgetChannel } from "./spends.js";

/** A non-funder forgets a channel whose funding has not come by then, as BOLT 2 advises. */
const FUNDING_WAIT_BLOCKS = 2_016;
/** Three times as long as its fee was estimated for. */
const MUTUAL_CLOSE_WAIT_BLOCKS = 36;

function publishOnce(
  step: Step,
  channelId: ChannelId,
  transaction: TxHex,
  isFunding = false,
): void {
  const task = toHex(sha256(fromHex(transaction)));
  if (isDue(step, channelId, task))
    step.emit({ kind: "publish", channelId, transaction, isFunding });
}

export function enforce(step: Step, id: ChannelId): void {
  const { state } = step;
  resumeIfUnspent(step, id);
  const channel = state.lightningChannels.get(id);
  if (!channel || !isSynced(state)) return;
  const { fundingTransaction, fundingHeight } = channel;
  if (fundingHeight === undefined) return awaitFunding(step, channel);
  if (fundingTransaction && depthOf(state, fundingHeight) > forgettingDepth(state.knownChain)) {
    updateLightning(step, id, { fundingTransaction: undefined });
  }

  const mutualClose = shutdownOf(channel).transaction;
  if (!hasConfirmedClose(channel)) {
    const closing =
      unconfirmedCloseOf(channel)?.transaction ??
      (awaitsAnswer(state, id) ? undefined : mutualClose);
    if (closing) publishOnce(step, id, closing);
  } else if (!channel.phase.revokedHtlcs) lookUpRevoked(step, channel);

  if (isOnChain(channel)) {
    pursueClaims(step, state.lightningChannels.require(id));
    resolveOnChain(step, id);
  } else if (mutualClose) awaitMutualClose(step, channel);
}

function awaitFunding(step: Step, channel: LightningChannel): void {
  const { id, fundingTransaction, openedAtHeight } = channel;
  if (fundingTransaction) publishOnce(step, id, fundingTransaction, true);
  suspendIfOverdue(step, channel);
  const isLate = tipHeight(step.state) > openedAtHeight + FUNDING_WAIT_BLOCKS;
  const wasInBlock = channel.hasSentReady && !isRecovered(channel) && !channel.zeroConf;
  if (isLate && !channel.isFunder && !wasInBlock) {
    forgetChannel(step, channel, "its funding transaction never confirmed");
  }
}

/** A late mutual close has no HTLC that could expire, so whether to force it is the user's choice. */
function awaitMutualClose(step: Step, channel: LightningChannel): void {
  const { id } = channel;
  const height = tipHeight(step.state);
  const { mutualCloseHeight = height } = step.state.watches.require(id);
  step.state.watches.update(id, { mutualCloseHeight });
  if (height < mutualCloseHeight + MUTUAL_CLOSE_WAIT_BLOCKS) return;
  const wait = { blocks: MUTUAL_CLOSE_WAIT_BLOCKS, canRaise: hasSimpleClose(step.state, channel) };
  tellProblem(step, channel, { code: "close-unconfirmed", ...wait });
}

export function onPublished(
  step: Step,
  { channelId, refusal, conflictDepth }: Extract<WalletEvent, { kind: "published" }>,
): void {
  const { lightningChannels, channelProblems } = step.state;
  const channel = lightningChannels.get(channelId);
  if (!channel) return;
  if (channel.fundingHeight === undefined && conflictDepth >= safeDepth(step.state.knownChain)) {
    const reason = "the coins of its funding transaction were spent elsewhere";
    return forgetChannel(step, channel, reason);
  }
  step.emit({ kind: "checkChain" });
  // The usual cause is harmless: the peer's transaction came first, and the next block shows it.
  if (refusal)
    step.log("info", `A transaction of ${describeChannel(channel)} was refused. ${refusal}`);

  if (hasToldProblem(step.state, channelId)) return;
  if (refusal) channelProblems.put(channelId, { code: "broadcast-refused", detail: refusal });
  else channelProblems.delete(channelId);
}

/** Absent unless the close is a revoked commitment. */
function revokedKeyOf({ config }: Step, channel: LightningChannel): string | undefined {
  const reading = isSpent(channel) ? readClose(config, channel) : undefined;
  return reading?.kind === "revoked" ? revokedKey(channel.id, reading.number) : undefined;
}

function lookUpRevoked(step: Step, channel: LightningChannel): void {
  const { id: channelId } = channel;
  const key = revokedKeyOf(step, channel);
  // The runtime hands the outbox to history before any effect, so the row is there if it exists.
  if (key && isDue(step, channelId, key)) step.emit({ kind: "lookUpRevoked", channelId, key });
}

export function onRevokedLookedUp(step: Step, id: ChannelId, key: string, row?: HistoryRow): void {
  const channel = step.state.lightningChannels.get(id);
  // The close may have been replaced by another while history was read.
  if (!channel || key !== revokedKeyOf(step, channel)) return;
  updateSpent(step, id, { revokedHtlcs: row?.kind === "revoked" ? row.data.htlcs : [] });
}
