import type { Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { IouClosing, IouTerms } from "../../../wire/messages/iou-messages.js";
import type { State } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Link } from "../../peers/link.js";
import { channelsOf, touchChannel, type ChannelBase } from "../channel.js";

/** The closing statement: the debt, and the transactions that pay it. */
export interface ClosingStatement extends IouClosing {
  readonly ourSignature: Hex;
  readonly theirSignature?: Hex;
}

export interface IouChannel extends ChannelBase {
  readonly kind: "iou";
  readonly isIssuer: boolean;
  readonly hasOpened?: boolean;
  /** Where the holder is paid. The issuer learns it when the holder accepts. */
  readonly address?: string;

  /** Our statement, with the peer's signature. Statements count from 1; 0 is none. */
  readonly localStatement: { readonly number: number; readonly signature?: Hex };
  /** The peer's statement, with our signature. */
  readonly remoteStatement: { readonly number: number; readonly signature?: Hex };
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
  /** The user forced the withdrawal while the channel was suspended, and had been told of it. */
  readonly acceptsPeersVersion?: boolean;
  /** The issuer's transactions. There is more than one only if the debt grew after the first. */
  readonly payouts: readonly Hex[];
  readonly payoutFees?: readonly { readonly txid: Hex; readonly feeSat: Sat }[];
  readonly arePayoutsConfirmed?: boolean;
  readonly closingStatement?: ClosingStatement;
}

export interface Opening {
  readonly id: Hex;
  readonly link: string;
  readonly capacityMsat: Msat;
  readonly pushMsat: Msat;
}

export interface PayoutBroadcast {
  readonly id: Hex;
  /** Whether the chain has been given the payouts as they are now. */
  readonly publishing: "due" | "under-way" | "done";
  /** So that the user hears of a lasting problem once. */
  readonly toldProblem?: string;
}

export interface IouSummary {
  readonly kind: "iou";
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
export interface ClosedIouChannel {
  readonly timeMs: number;
  readonly link: string;
  readonly summary: IouSummary;
  readonly terms: IouTerms;
  readonly closingStatement: ClosingStatement;
}

export function iouChannelsOf(state: State, link: Link): IouChannel[] {
  return channelsOf(state, link).filter((channel) => channel.kind === "iou");
}

export function updateIou(step: Step, id: Hex, fields: Partial<IouChannel>): IouChannel {
  touchChannel(step, id);
  return step.state.iouChannels.update(id, fields);
}
