// What a confirmed close means for the payments that were under way, and when it is all over.
import { confirmationsNeeded } from "../../bitcoin/chain-identity.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import { ANCHOR_SAT } from "../../bitcoin/lightning/commitment.js";
import { outpoint, type Output } from "../../bitcoin/transaction.js";
import { depthOf, tipHeight } from "../channels/chain-tip.js";
import { retireChannel } from "../channels/channel-list.js";
import { noteOnHtlc, relayOf } from "../channels/htlcs.js";
import { findHtlc, htlcsOf } from "../channels/ledger/ledger.js";
import { forgettingDepth, safeDepth, TIMEOUT_GRACE_BLOCKS } from "../channels/lightning/margins.js";
import {
  hasConfirmedClose,
  updateSpent,
  type ConfirmedClose,
} from "../channels/lightning/phase.js";
import type { Step } from "../kernel/step.js";
import type { Htlc } from "../records/schemas/ledger.js";
import { claimableOutputsOf, spendOf, unclaimedOutputs } from "./claimable-outputs.js";
import type { ClaimableOutput } from "./claimable.js";
import { isUnknown, readClose, type CloseReading } from "./close-kind.js";
import { recordClose } from "./close-records.js";
import { lightningSummary } from "./summary.js";

/** Amounts under this are given up after two weeks of trying: the fee would be most of them. */
const LEFTOVER_MAX_SAT = 1_000n;
const LEFTOVER_WAIT_BLOCKS = 2_016;

/** The height from which the peer can no longer claim an HTLC of ours. Absent while it can. */
function endOfHtlc(channel: ConfirmedClose, reading: CloseReading, htlc: Htlc): number | undefined {
  const { txid, height } = channel.phase.close;
  if (reading.kind === "mutual") return height;
  // We cannot tell its output. Once it has expired, the HTLC upstream is about to as well.
  if (isUnknown(reading))
    return Math.max(height, (htlc.expiryHeight ?? height) + TIMEOUT_GRACE_BLOCKS);

  const committed = "commitment" in reading ? reading.commitment.htlcs : channel.phase.revokedHtlcs;
  if (!committed) return undefined;
  const outputIndex = committed.find(
    ({ offeredBy, id }) => offeredBy === "ours" && id === htlc.id,
  )?.outputIndex;
  return outputIndex === undefined ? height : spendOf(channel, outpoint(txid, outputIndex))?.height;
}

// Failing upstream any sooner, a reorganisation could let the peer claim with the preimage after
// all, and we would pay without collecting.
function failEndedHtlcs(step: Step, channel: ConfirmedClose, reading: CloseReading): void {
  for (const { id } of htlcsOf(channel.ledger, "ours")) {
    // The end of one part may have changed what the other parts of its payment wait for.
    const htlc = findHtlc(step.state.channels.require(channel.id).ledger, "ours", id);
    if (!htlc) continue;
    const { origin } = htlc;
    const depth = depthOf(step.state, endOfHtlc(channel, reading, htlc));
    if (!origin || depth < safeDepth(step.state.knownChain)) continue;
    const ref = { channelId: channel.id, htlcId: htlc.id };
    noteOnHtlc(step, "ours", ref, { origin: undefined, isAbandoned: true });
    const isPending = origin.kind === "payment" && step.state.payments.get(origin.paymentId);
    if (isPending && isUnknown(reading))
      step.raise({ kind: "htlcForgotten", paymentId: origin.paymentId });
    else step.raise({ kind: "htlcFailed", channel, htlc, cause: "closed" });
  }
}

/** Whether anything may still come of the close: a claim, a preimage, or a second stage to punish. */
function isOpenEnded(
  { state, config }: Step,
  channel: ConfirmedClose,
  reading: CloseReading,
): boolean {
  const { id, ledger, phase } = channel;
  if (htlcsOf(ledger, "ours").some((htlc) => htlc.origin)) return true;
  if (htlcsOf(ledger, "theirs").some((htlc) => relayOf(state, id, htlc))) return true;
  // The user may yet settle it, and its output is then ours to claim.
  if (
    state.attempts
      .all()
      .some(({ hold, parts }) => hold && parts.some((each) => each.channelId === id))
  )
    return true;
  if (reading.kind !== "revoked") return false;
  // Without history, an HTLC can only be punished once the peer has moved it to a second stage.
  const claimed = new Set(
    claimableOutputsOf(config, channel).map((claimable) => claimable.outpoint),
  );
  const isUnknownHtlc = ({ amountSat }: Output, index: number): boolean => {
    const name = outpoint(phase.close.txid, index);
    return amountSat > ANCHOR_SAT && !claimed.has(name) && !spendOf(channel, name);
  };
  return !phase.revokedHtlcs || reading.outputs.some(isUnknownHtlc);
}

/** Whether only tiny outputs are left, and we have tried long enough since our first claim of them. */
function areWrittenOff(
  step: Step,
  channel: ConfirmedClose,
  unspent: readonly ClaimableOutput[],
): boolean {
  const height = tipHeight(step.state);
  const isLeftover = ({ amountSat, fromHeight }: ClaimableOutput): boolean =>
    amountSat < LEFTOVER_MAX_SAT && fromHeight <= height + 1;
  if (!unspent.every(isLeftover)) return false;
  const { leftoversHeight } = channel.phase;
  if (leftoversHeight === undefined) updateSpent(step, channel.id, { leftoversHeight: height });
  return height >= (leftoversHeight ?? height) + LEFTOVER_WAIT_BLOCKS;
}

export function resolveOnChain(step: Step, id: ChannelId): void {
  const { state, config } = step;
  const before = state.lightningChannels.require(id);
  if (!hasConfirmedClose(before)) return;
  const reading = readClose(config, before);
  failEndedHtlcs(step, before, reading);

  const channel = state.lightningChannels.require(id);
  if (!hasConfirmedClose(channel) || isOpenEnded(step, channel, reading)) return;
  const unspent = unclaimedOutputs(config, channel);
  if (unspent.length > 0 && !areWrittenOff(step, channel, unspent)) return;
  const claimHeights = claimableOutputsOf(config, channel).flatMap(
    (claimable) => spendOf(channel, claimable.outpoint)?.height ?? [],
  );
  const depth = depthOf(state, Math.max(channel.phase.close.height, ...claimHeights));
  if (depth < confirmationsNeeded(state.knownChain)) return;

  const summary = lightningSummary(step, channel);
  recordClose(step, channel, summary);
  if (depth >= forgettingDepth(state.knownChain)) retireChannel(step, channel, summary);
}
