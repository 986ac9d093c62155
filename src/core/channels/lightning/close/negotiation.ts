// How far a close by agreement has come on the current connection.
import type { ChannelId, ScriptHex } from "../../../../bitcoin/ids.js";
import { isBurn, isClosingAddress } from "../../../../bitcoin/lightning/closing.js";
import type { StateView } from "../../../kernel/state.js";
import type { Step } from "../../../kernel/step.js";
import { peerOn } from "../../../peers/link.js";
import type { ClosingNegotiation } from "../../../records/memory/channel-session.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { isLive, updateSession } from "../../channel.js";

/** lnd comes down a tenth with each, and so needs 50 to get from 500 sat/vB to 2. */
export const CLOSING_OFFERS_MAX = 100;
const CLOSING_WAIT_MS = 5_000;

export const closingNegotiationOf = (state: StateView, id: ChannelId): ClosingNegotiation =>
  state.sessions.get(id)?.closing ?? {};

export function updateClosingNegotiation(
  step: Step,
  id: ChannelId,
  fields: ClosingNegotiation,
): void {
  updateSession(step, id, { closing: { ...closingNegotiationOf(step.state, id), ...fields } });
}

export function startWait(step: Step, id: ChannelId): void {
  updateClosingNegotiation(step, id, { wait: "running" });
  step.startTimer("closing", id, CLOSING_WAIT_MS);
}

/** Starts the wait, if this is the first time that it is asked. */
export function hasWaitedForPeer(step: Step, id: ChannelId): boolean {
  const { wait } = closingNegotiationOf(step.state, id);
  if (wait) return wait === "over";
  startWait(step, id);
  return false;
}

export function onClosingTimer(step: Step, id: ChannelId): void {
  const isRunning =
    isLive(step.state, id) && closingNegotiationOf(step.state, id).wait === "running";
  if (isRunning) updateClosingNegotiation(step, id, { wait: "over" });
}

/** A change of the fee rate may still be under way, since it leaves the balances as they are. */
export function isReadyToSign(state: StateView, channel: LightningChannel): boolean {
  const { hasSentShutdown, hasTheirShutdown } = state.sessions.require(channel.id);
  return !!hasSentShutdown && !!hasTheirShutdown && channel.ledger.htlcs.length === 0;
}

/** The answer to our offer is due at any moment, and may bring a better close than the one we hold. */
export function awaitsAnswer(state: StateView, id: ChannelId): boolean {
  const { ownOffer, wait } = closingNegotiationOf(state, id);
  return ownOffer !== undefined && ownOffer.refusedAtHeight === undefined && wait === "running";
}

export const hasSimpleClose = (state: StateView, { link }: LightningChannel): boolean =>
  peerOn(state, link)?.hasSimpleClose === true;

export function whyNotCloseTo(
  state: StateView,
  channel: LightningChannel,
  script: ScriptHex,
): string | undefined {
  const isAllowed = isClosingAddress(script) || (hasSimpleClose(state, channel) && isBurn(script));
  if (!isAllowed) return "its closing address is not one that BOLT 2 allows";
  // The peer has asked for this, so that a thief of its keys cannot send its money elsewhere.
  if (script !== (channel.theirs.upfrontScript ?? script))
    return "its closing address is not the one that it named at the opening";
  return undefined;
}
