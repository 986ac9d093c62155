import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, excerpt, quoted } from "../../base/text.js";
import type { Msat } from "../../bitcoin/amount.js";
import { SELF, type State } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Link } from "../peers/link.js";
import type { GossipSession } from "../routing/gossip/records.js";
import type { IouChannel, IouSummary } from "./iou/iou-channel.js";
import type { Ledger } from "./ledger/ledger.js";
import type { ClosingNegotiation } from "./lightning/close/negotiation.js";
import {
  isFunded,
  type LightningChannel,
  type LightningSummary,
} from "./lightning/lightning-channel.js";
import type { AnswerWait } from "./silence.js";

/** What both kinds of channel have. */
export interface ChannelBase {
  readonly id: Hex;
  readonly link: string;
  /** Counts from 0 on each link, and is never used again. */
  readonly index: number;
  readonly capacityMsat: Msat;
  readonly ledger: Ledger;
  /** A forced withdrawal does not wait for the peer. */
  readonly withdrawal?: "agreed" | "forced";
  /** What the user has asked the withdrawal to pay, in satoshi per 1,000 weight units. */
  readonly withdrawalRate?: number;
  /** It is from a state that may be old, and its peer has not confirmed it since. */
  readonly isFromBackup?: boolean;
}

export type Channel = IouChannel | LightningChannel;
export type ChannelSummary = IouSummary | LightningSummary;

/** How far a channel has come on the current connection. */
export interface ChannelSession {
  readonly progress: "resuming" | "restating" | "live" | "stopped";
  /** While restating: it is the peer that catches up. */
  readonly isAhead?: boolean;
  readonly hasSentShutdown?: boolean;
  readonly hasTheirShutdown?: boolean;
  /** Our signature on the last closing statement that we sent. */
  readonly sentClosing?: Hex;
  /** The issuer waits for our countersignature. */
  readonly owesCountersignature?: boolean;
  readonly closing?: ClosingNegotiation;
  readonly gossip?: GossipSession;
  /** While the peer owes an answer. */
  readonly answerWait?: AnswerWait;
}

export function channelsOf(state: State, link: Link): Channel[] {
  return link.channelIds.map((id) => state.channels.require(id));
}

export function describeChannel({ index, link }: Channel): string {
  return `channel ${index} of link ${quoted(link)}`;
}

export function forceHint({ index, link }: Channel): string {
  return `withdraw ${asTyped(link)} ${index} --force`;
}

/** Has the end of this batch see whether a signature or the next step of a close is due. */
export function touchChannel(step: Step, id: Hex): void {
  step.state.touchedChannels.put(id, { id });
}

export function updateLedger(step: Step, id: Hex, ledger: Ledger): Channel {
  touchChannel(step, id);
  return step.state.channels.update(id, { ledger });
}

export function updateSession(step: Step, id: Hex, fields: Partial<ChannelSession>): void {
  touchChannel(step, id);
  step.state.sessions.update(id, fields);
}

/** Both sides agree on where the channel stands, and changes flow. */
export function isLive(state: State, id: Hex): boolean {
  return state.sessions.get(id)?.progress === "live";
}

export function takesNewHtlcs(state: State, channel: Channel): boolean {
  if (!isLive(state, channel.id) || channel.withdrawal) return false;
  return (
    channel.kind === "iou" || (isFunded(channel) && state.chainView.get(SELF)?.hasCaughtUp === true)
  );
}

export function isOurDeposit(channel: Channel): boolean {
  return channel.kind === "iou" ? channel.isIssuer : channel.isFunder;
}

export function parseChannelKind(text: string): Result<Channel["kind"]> {
  const kind = text.trim().toLowerCase();
  if (kind === "iou" || kind === "lightning") return ok(kind);
  return refuse(`There are no channels of type ${excerpt(text)}. Use iou or lightning.`);
}
