// Questions about a channel's phase. records/schemas/phase.ts has the phases.
import assert from "node:assert/strict";
import type { ChannelId, TxHex } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import type { Shutdown, SpentPhase, UnspentPhase } from "../../records/schemas/phase.js";
import { updateLightning } from "./lightning-channel.js";

export type SpentChannel = LightningChannel & { readonly phase: SpentPhase };
export type ConfirmedClose = SpentChannel & {
  readonly phase: { readonly close: { readonly height: number } };
};

/** A block has shown a transaction that spends the funding, though it may have been reorganised away. */
export const isSpent = (channel: LightningChannel): channel is SpentChannel =>
  channel.phase.name === "closing" || channel.phase.name === "settled";

export const hasConfirmedClose = (channel: LightningChannel): channel is ConfirmedClose =>
  isSpent(channel) && channel.phase.close.height !== undefined;

/** A commitment or a close has been published, so only the chain decides from here. */
export const isOnChain = (channel: LightningChannel): boolean =>
  channel.phase.name === "forceClosing" || isSpent(channel);

export const isSettled = ({ phase }: LightningChannel): boolean => phase.name === "settled";

/** Its phase, or the last one before the funding was spent. */
export const unspentPhaseOf = ({ phase }: LightningChannel): UnspentPhase =>
  "before" in phase ? phase.before : phase;

/** The channel has come back from the backup that the peer kept, and so holds no commitment. */
export const isRecovered = (channel: LightningChannel): boolean =>
  unspentPhaseOf(channel).name === "recovered";

/** We have no commitment that is safe to publish. */
export const isFrozen = (channel: LightningChannel): boolean =>
  unspentPhaseOf(channel).name === "frozen" || isRecovered(channel);

const NO_SHUTDOWN: Shutdown = {};

/** How far a close by agreement has come, also if something else has happened since. */
export function shutdownOf(channel: LightningChannel): Shutdown {
  const phase = unspentPhaseOf(channel);
  return ("shutdown" in phase && phase.shutdown) || NO_SHUTDOWN;
}

/** Why the channel will never be used again, as the peer is told in an `error`. */
export function failureOf(channel: LightningChannel): string | undefined {
  const phase = unspentPhaseOf(channel);
  switch (phase.name) {
    case "opening":
    case "normal":
    case "shuttingDown":
      return undefined;
    case "failed":
      return phase.reason;
    case "forceClosing":
      return "the channel has been closed on chain";
    case "frozen":
    case "recovered":
      return "this node has lost its state; please close the channel";
  }
}

/** Begins a close by agreement, or takes it further. A channel that has failed stays as it is. */
export function updateShutdown(step: Step, id: ChannelId, fields: Shutdown): void {
  const channel = step.state.lightningChannels.require(id);
  if (isSpent(channel) || failureOf(channel) !== undefined) return;
  updateLightning(step, id, {
    phase: { name: "shuttingDown", shutdown: { ...shutdownOf(channel), ...fields } },
  });
}

export function updateSpent(step: Step, id: ChannelId, fields: Partial<SpentPhase>): SpentChannel {
  const channel = step.state.lightningChannels.require(id);
  assert(isSpent(channel), "the funding has not been spent");
  return updateLightning(step, id, { phase: { ...channel.phase, ...fields } }) as SpentChannel;
}

/** For a channel without a confirmed close: our own commitment, or else what a lost block had. */
export function unconfirmedCloseOf(
  channel: LightningChannel,
): { readonly transaction: TxHex; readonly height?: number } | undefined {
  const phase = unspentPhaseOf(channel);
  if (phase.name === "forceClosing") return phase;
  return isSpent(channel) ? channel.phase.close : undefined;
}
