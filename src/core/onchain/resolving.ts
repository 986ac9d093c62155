// What a confirmed close means for the payments that were under way, and when it is all over.
import type { Hex } from "../../base/bytes.js";
import { formatSat } from "../../bitcoin/amount.js";
import { confirmationsNeeded } from "../../bitcoin/chain-identity.js";
import { ANCHOR_SAT } from "../../bitcoin/lightning/commitment.js";
import { outpoint, totalSat, type Output } from "../../bitcoin/transaction.js";
import { retireChannel } from "../channels/channel-list.js";
import { describeChannel } from "../channels/channel.js";
import { afterPaying, locksOf, type Ledger, type Lock } from "../channels/ledger.js";
import {
  updateLightning,
  type ClosedLightningChannel,
  type LightningChannel,
  type LightningSummary,
} from "../channels/lightning/lightning-channel.js";
import { forgettingDepth, safeDepth, TIMEOUT_GRACE_BLOCKS } from "../channels/lightning/margins.js";
import { failureBytes, noteOnLock } from "../channels/locks.js";
import { closedChannelKey } from "../history-row.js";
import { failOrigin, forwardOf } from "../payments/forwarding.js";
import { forgetPayment } from "../payments/payment-ending.js";
import { State } from "../state.js";
import { Step, type Config } from "../step.js";
import { depthOf } from "./chain-view.js";
import { readClose, type CloseReading } from "./reading-close.js";
import { spendOf, stakesOf } from "./stakes.js";

/** The height from which the peer can no longer claim a lock of ours. Absent while it can. */
function endOfLock(
  channel: LightningChannel,
  reading: CloseReading,
  lock: Lock,
): number | undefined {
  const { txid, height } = channel.close!;
  if (reading.kind === "mutual") return height;
  // We cannot tell its output. Once it has expired, the lock upstream is about to as well.
  if (reading.kind === "unknown")
    return Math.max(height!, lock.expiryHeight! + TIMEOUT_GRACE_BLOCKS);

  const committed = reading.commitment?.locks ?? channel.revokedLocks;
  if (!committed) return undefined;
  const outputIndex = committed.find(
    ({ offeredBy, id }) => offeredBy === "ours" && id === lock.id,
  )?.outputIndex;
  return outputIndex === undefined ? height : spendOf(channel, outpoint(txid, outputIndex))?.height;
}

// Failing upstream any sooner, a reorganisation could let the peer claim with the preimage after
// all, and we would pay without collecting.
function failEndedLocks(step: Step, channel: LightningChannel, reading: CloseReading): void {
  for (const lock of locksOf(channel.ledger, "ours")) {
    const { origin } = lock;
    const depth = depthOf(step.state, endOfLock(channel, reading, lock));
    if (!origin || depth < safeDepth(step.state.chain!)) continue;
    noteOnLock(
      step,
      "ours",
      { channelId: channel.id, lockId: lock.id },
      { origin: undefined, isAbandoned: true },
    );
    if (origin.kind === "payment" && reading.kind === "unknown")
      forgetPayment(step, origin.paymentId);
    else failOrigin(step, origin, failureBytes("closed"));
  }
}

/** Whether anything may still come of the close: a claim, a preimage, or a second stage to punish. */
function isOpenEnded(state: State, channel: LightningChannel, reading: CloseReading): boolean {
  const { id, ledger, close } = channel;
  if (locksOf(ledger, "ours").some((lock) => lock.origin)) return true;
  if (locksOf(ledger, "theirs").some((lock) => forwardOf(state, id, lock))) return true;
  if (reading.kind !== "revoked") return false;
  // Without history, a lock can only be punished once the peer has moved it to a second stage.
  const isLarge = ({ amountSat }: Output): boolean => amountSat > ANCHOR_SAT;
  return (
    !channel.revokedLocks ||
    reading.outputs.some(
      (output, index) => isLarge(output) && !spendOf(channel, outpoint(close!.txid, index)),
    )
  );
}

export function resolveOnChain(step: Step, id: Hex): void {
  const { state, config } = step;
  const before = state.lightningChannels.require(id);
  if (before.close?.height === undefined) return;
  const reading = readClose(config, before);
  failEndedLocks(step, before, reading);

  const channel = state.lightningChannels.require(id);
  const spends = stakesOf(config, channel).map((stake) => spendOf(channel, stake.outpoint));
  if (spends.includes(undefined) || isOpenEnded(state, channel, reading)) return;
  const depth = depthOf(
    state,
    Math.max(before.close.height, ...spends.map((spend) => spend!.height)),
  );
  if (depth < confirmationsNeeded(state.chain!)) return;

  const summary = lightningSummary(config, channel);
  if (!channel.isSettled) {
    updateLightning(step, id, { isSettled: true });
    state.channelProblems.delete(id);
    const data: ClosedLightningChannel = { timeMs: step.nowMs, link: channel.link, summary };
    const key = closedChannelKey(id);
    state.outbox.put(key, { key, kind: "lightning-channel", data });
    step.tell(
      `Closed Lightning ${describeChannel(channel)}. ${describeLightningClose(summary)}`,
      id,
    );
  }
  if (depth >= forgettingDepth(state.chain!)) retireChannel(step, channel, summary);
}

export function lightningSummary(config: Config, channel: LightningChannel): LightningSummary {
  const { id, index, isFunder, capacityMsat, ledger, close, sweepScript } = channel;
  const reading = close && readClose(config, channel);
  const swept = stakesOf(config, channel).flatMap((stake) => {
    const spend = spendOf(channel, stake.outpoint);
    if (!spend?.isOurs || stake.fixedOutput) return [];
    return [spend.next?.script === sweepScript ? spend.next : stake];
  });
  const paid = ledger.locks.filter((lock) => lock.preimage && !lock.isAbandoned);
  return {
    ...{ kind: "lightning", id, index, isFunder, capacityMsat, fundingTxid: channel.funding.txid },
    balanceMsat: paid.reduce<Pick<Ledger, "ourMsat" | "theirMsat">>(afterPaying, ledger).ourMsat,
    receivedSat: totalSat([
      ...swept,
      ...(reading?.outputs.filter(({ script }) => script === sweepScript) ?? []),
    ]),
    close: reading && { kind: reading.kind, txid: close.txid },
  };
}

export function describeLightningClose({ close, receivedSat }: LightningSummary): string {
  const how = {
    mutual: "Both sides signed the close",
    ours: "You closed it by force",
    theirs: "The peer closed it by force",
    revoked: "The peer cheated, and was punished",
    unknown: "This node did not recognise the close",
  }[close!.kind];
  return `${how}; your wallet got ${formatSat(receivedSat)}.`;
}
