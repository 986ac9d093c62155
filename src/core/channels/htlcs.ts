// What payments do to a channel: offer an HTLC, and settle, fail or abandon one.
import assert from "node:assert/strict";
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { ChannelId, PaymentHash, Preimage, RouteId } from "../../bitcoin/ids.js";
import type { Message } from "../../wire/messages/messages.js";
import type { Cause } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Channel } from "../records/channel-records.js";
import type { Side } from "../records/schemas/fields.js";
import type {
  Htlc,
  HtlcNotes,
  HtlcRef,
  Ledger,
  LedgerChange,
  Origin,
  Relay,
  Staged,
} from "../records/schemas/ledger.js";
import { takesNewHtlcs } from "./available-balance.js";
import { tipHeight } from "./chain-tip.js";
import { isLive, updateLedger } from "./channel.js";
import { wireFailureOf } from "./failures.js";
import { iouMessageFor } from "./iou/change-messages.js";
import { findHtlc, isBeingRemoved, withNotes, type Removal } from "./ledger/ledger.js";
import { proposeHtlc, proposeRemoval } from "./ledger/proposals.js";
import { lightningMessageFor } from "./lightning/change-messages.js";
import { carries, lightningAvailableMsat } from "./lightning/htlc-limits.js";
import { HEIGHT_SLACK_BLOCKS } from "./lightning/margins.js";
import { isOnChain } from "./lightning/phase.js";
import { NOTHING_RESERVED } from "./reserved.js";
import { isSilent } from "./silence.js";

const BLINDED_PAUSE_MAX_MS = 500;

export interface NewHtlc {
  readonly amountMsat: Msat;
  readonly hash: PaymentHash;
  readonly expiryBlocks: number;
  /** An onion dictates it. Otherwise it is counted from our tip. */
  readonly expiryHeight?: number;
  readonly routeId?: RouteId;
  readonly onion?: Hex;
  readonly pathKey?: Hex;
  readonly origin: Origin;
}

export function htlcAt(
  state: StateView,
  offeredBy: Side,
  { channelId, htlcId }: HtlcRef,
): { channel: Channel; htlc: Htlc } | undefined {
  const channel = state.channels.get(channelId);
  const htlc = channel && findHtlc(channel.ledger, offeredBy, htlcId);
  return htlc && { channel, htlc };
}

export function noteOnHtlc(step: Step, offeredBy: Side, ref: HtlcRef, notes: HtlcNotes): void {
  const found = htlcAt(step.state, offeredBy, ref);
  if (!found) return;
  updateLedger(step, ref.channelId, withNotes(found.channel.ledger, found.htlc, notes));
}

function messageFor(channel: Channel, change: LedgerChange): Message {
  return channel.kind === "iou"
    ? iouMessageFor(channel, change)
    : lightningMessageFor(channel, change);
}

export function resendChanges(step: Step, channel: Channel, stage: LedgerChange["stage"]): void {
  const isDue = (change: Staged): boolean => change.by === "ours" && change.stage === stage;
  for (const change of channel.ledger.changes.filter(isDue)) {
    step.sendOnLink(channel.link, messageFor(channel, change));
  }
  for (const { satPerKiloWeight } of channel.ledger.fee.changes.filter(isDue)) {
    step.sendOnLink(channel.link, { kind: "update_fee", channelId: channel.id, satPerKiloWeight });
  }
}

/** A change that is made while the peer is away goes out when the channel resumes. */
function sendProposal(step: Step, channelId: ChannelId, ledger: Ledger): void {
  const channel = updateLedger(step, channelId, ledger);
  if (!isLive(step.state, channelId)) return;
  step.sendOnLink(channel.link, messageFor(channel, ledger.changes.at(-1)!));
}

/** Absent if the channel cannot take the HTLC now. */
export function addHtlc(step: Step, channelId: ChannelId, offer: NewHtlc): HtlcRef | undefined {
  const channel = step.state.channels.get(channelId);
  if (!channel || !takesNewHtlcs(step.state, channel)) return undefined;
  if (isSilent(step.state, channel.link)) return undefined;
  const htlcId = channel.ledger.nextHtlcId.ours;
  let htlc: Htlc = { ...offer, id: htlcId, offeredBy: "ours", expiryHeight: undefined };
  if (channel.kind === "lightning") {
    const fits = offer.amountMsat <= lightningAvailableMsat(channel, "ours", NOTHING_RESERVED);
    if (!fits || !carries(channel, "ours", offer.amountMsat)) return undefined;
    htlc = {
      ...htlc,
      expiryHeight:
        offer.expiryHeight ?? tipHeight(step.state) + offer.expiryBlocks + HEIGHT_SLACK_BLOCKS,
    };
  }
  const proposed = proposeHtlc(channel.ledger, htlc);
  if (!proposed.ok) return undefined;
  sendProposal(step, channelId, proposed.value);
  return { channelId, htlcId };
}

export function blocksLeftOf(state: StateView, { expiryHeight, expiryBlocks }: Htlc): number {
  return expiryHeight === undefined ? expiryBlocks : expiryHeight - tipHeight(state);
}

const rulesOf = ({ kind }: Channel): { maySettleEarly: boolean } => ({
  maySettleEarly: kind === "iou",
});

function removeOnce(step: Step, offeredBy: Side, channelId: ChannelId, removal: Removal): void {
  const found = htlcAt(step.state, offeredBy, { channelId, htlcId: removal.htlcId });
  if (!found || isBeingRemoved(found.channel.ledger, found.htlc)) return;
  if (found.channel.kind === "lightning" && isOnChain(found.channel)) return;
  const proposed = proposeRemoval(found.channel.ledger, "ours", removal, rulesOf(found.channel));
  assert(proposed.ok, "our own change breaks the ledger's rules");
  sendProposal(step, channelId, proposed.value);
}

/** Takes in the peer's settle, fail or void. Returns how it breaks the rules, if it does. */
export function onRemoval(step: Step, channel: Channel, removal: Removal): string | undefined {
  const proposed = proposeRemoval(channel.ledger, "theirs", removal, rulesOf(channel));
  if (!proposed.ok) return proposed.error;
  updateLedger(step, channel.id, proposed.value);
  return undefined;
}

export function fulfillHtlc(step: Step, ref: HtlcRef, preimage: Preimage): void {
  noteOnHtlc(step, "theirs", ref, { preimage });
  removeOnce(step, "theirs", ref.channelId, { kind: "settle", htlcId: ref.htlcId, preimage });
}

export function failHtlc(step: Step, ref: HtlcRef, cause: Cause): void {
  const htlc = htlcAt(step.state, "theirs", ref)?.htlc;
  if (!htlc) return;
  if (htlc.introduction === "open") {
    // Without a pause, the payer could time how deep in the blinded path it failed.
    noteOnHtlc(step, "theirs", ref, { introduction: "failing" });
    const pauseMs = (parseInt(step.random(2), 16) / 0x1_0000) * BLINDED_PAUSE_MAX_MS;
    return step.startTimer("blindedFailure", `${ref.channelId}:${ref.htlcId}`, Math.ceil(pauseMs));
  }
  const failure = wireFailureOf(step.state, htlc, cause);
  removeOnce(step, "theirs", ref.channelId, { kind: "fail", htlcId: ref.htlcId, ...failure });
}

export function endFailurePause(step: Step, subject: string): void {
  const [channelId = "", htlcId] = subject.split(":");
  const ref = { channelId, htlcId: Number(htlcId) };
  if (htlcAt(step.state, "theirs", ref)?.htlc.introduction === "failing")
    failHtlc(step, ref, "refused");
}

/** The timer of such a pause does not outlast a restart. */
export function failDelayedHtlcs(step: Step, channelId: ChannelId): void {
  for (const { id, introduction } of step.state.channels.get(channelId)?.ledger.htlcs ?? [])
    if (introduction === "failing") failHtlc(step, { channelId, htlcId: id }, "refused");
}

/**
 * Takes back an HTLC of ours without the peer's consent. If the peer is failing it already, no void
 * is sent: that could reach the peer after the HTLC has gone.
 */
export function voidHtlc(step: Step, ref: HtlcRef): void {
  noteOnHtlc(step, "ours", ref, { isAbandoned: true, origin: undefined });
  removeOnce(step, "ours", ref.channelId, { kind: "void", htlcId: ref.htlcId });
}

/** Proposes again what we have decided about each HTLC, where the ledger has lost it. */
export function reassertDecisions(step: Step, channelId: ChannelId): void {
  for (const htlc of step.state.channels.require(channelId).ledger.htlcs) {
    const ref = { channelId, htlcId: htlc.id };
    if (htlc.offeredBy === "theirs" && htlc.preimage) fulfillHtlc(step, ref, htlc.preimage);
    if (htlc.offeredBy === "ours" && htlc.isAbandoned) voidHtlc(step, ref);
  }
}

/** The relay that has passed an incoming HTLC on, while that is undecided. */
export function relayOf(
  state: StateView,
  channelId: ChannelId,
  { id, hash }: Htlc,
): Relay | undefined {
  const isIt = (ref: HtlcRef): boolean => ref.channelId === channelId && ref.htlcId === id;
  return state.relays.all().find((relay) => relay.hash === hash && relay.incoming.some(isIt));
}

export interface Arrival {
  readonly channel: Channel;
  readonly ref: HtlcRef;
  readonly htlc: Htlc;
}
