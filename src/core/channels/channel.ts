import type { Hex } from "../../base/bytes.js";
import { quoted } from "../../base/text.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { IouSettlement, IouTerms } from "../../wire/messages/channel-messages.js";
import type { Link } from "../links/link.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import type { Ledger } from "./ledger.js";

/** The closing statement: the debt, and the transactions that pay it. */
export interface Settlement extends IouSettlement {
  readonly ourSignature: Hex;
  readonly theirSignature?: Hex;
}

export interface Channel {
  readonly id: Hex;
  readonly link: string;
  /** Counts from 0 on each link, and is never used again. */
  readonly index: number;
  readonly isIssuer: boolean;
  readonly capacityMsat: Msat;
  /** Where the holder is paid. The issuer learns it when the holder accepts. */
  readonly address?: string;
  readonly ledger: Ledger;

  /** Our statement, with the peer's signature. Statements count from 1; 0 is none. */
  readonly held: { readonly number: number; readonly signature?: Hex };
  /** The peer's statement, with our signature. */
  readonly signed: { readonly number: number; readonly signature?: Hex };
  /** The latest of the peer's statements that it has acknowledged. */
  readonly ackedNumber: number;
  /** The order in which our last signature and our last acknowledgement must be sent again. */
  readonly sentLast: "signature" | "ack";
  /** We have asked the peer to start afresh from our statement, and it has not signed yet. */
  readonly isRestating?: boolean;

  readonly suspension?: {
    readonly reason: string;
    readonly theirVersion?: { readonly number: number; readonly holderMsat: Msat };
  };
  /** A forced withdrawal does not wait for the peer. */
  readonly withdrawal?: "agreed" | "forced";
  /** The user forced the withdrawal while the channel was suspended, and had been told of it. */
  readonly acceptsPeersVersion?: boolean;
  /** The issuer's transactions. There is more than one only if the debt grew after the first. */
  readonly payouts: readonly Hex[];
  readonly arePayoutsConfirmed?: boolean;
  readonly settlement?: Settlement;
}

/** How far a channel has come on the current connection. */
export interface ChannelSession {
  readonly progress: "resuming" | "restating" | "live" | "stopped";
  /** While restating: it is the peer that catches up. */
  readonly isAhead?: boolean;
  readonly hasSentShutdown?: boolean;
  readonly hasTheirShutdown?: boolean;
  /** Our signature on the last closing statement that we sent. */
  readonly sentSettlement?: Hex;
  /** The issuer waits for our countersignature. */
  readonly owesCountersignature?: boolean;
}

export interface Opening {
  readonly id: Hex;
  readonly link: string;
  readonly capacityMsat: Msat;
  readonly pushMsat: Msat;
}

export interface Settling {
  readonly id: Hex;
  /** Whether the chain has been given the payouts as they are now. */
  readonly publishing: "due" | "under-way" | "done";
  /** So that the user hears of a lasting problem once. */
  readonly toldProblem?: string;
}

export interface ChannelSummary {
  readonly id: Hex;
  readonly index: number;
  readonly isIssuer: boolean;
  readonly capacityMsat: Msat;
  readonly debtMsat: Msat;
  readonly paidMsat: Msat;
  readonly address?: string;
  readonly txids: readonly Hex[];
  readonly wasOnOtherChain: boolean;
}

/** What history keeps of a channel: enough to prove its end to a peer that has forgotten it. */
export interface ClosedChannel {
  readonly timeMs: number;
  readonly link: string;
  readonly summary: ChannelSummary;
  readonly terms: IouTerms;
  readonly settlement: Settlement;
}

export function channelsOf(state: State, link: Link): Channel[] {
  return link.channelIds.map((id) => state.channels.require(id));
}

export function describeChannel({ index, link }: Channel): string {
  return `channel ${index} of link ${quoted(link)}`;
}

/** Has the end of this batch see whether a signature or the next step of a close is due. */
export function touchChannel(step: Step, id: Hex): void {
  step.state.touchedChannels.put(id, { id });
}

export function updateChannel(step: Step, id: Hex, fields: Partial<Channel>): Channel {
  touchChannel(step, id);
  return step.state.channels.update(id, fields);
}

export function updateSession(step: Step, id: Hex, fields: Partial<ChannelSession>): void {
  touchChannel(step, id);
  step.state.sessions.update(id, fields);
}

/** Both sides agree on where the channel stands, and changes flow. */
export function isLive(state: State, id: Hex): boolean {
  return state.sessions.get(id)?.progress === "live";
}

export function takesNewLocks(state: State, channel: Channel): boolean {
  return isLive(state, channel.id) && !channel.withdrawal;
}
