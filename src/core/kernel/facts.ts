// What a lower folder tells the higher ones, which it may not call. api/subscribers.ts says who hears each.
import type { ChannelId, PaymentId, Preimage, RouteId } from "../../bitcoin/ids.js";
import type { BlindedPath, PaymentPath } from "../../wire/blinding/path.js";
import type { Failure } from "../../wire/onion/failure-message.js";
import type { Channel } from "../records/channel-records.js";
import type { Connection, ReadyConnection } from "../records/memory/connection.js";
import type { ArrivedMessage, OutgoingMessage } from "../records/memory/messages.js";
import type { OldStateProof } from "../records/memory/notice.js";
import type { Leg, Reservation, Start } from "../records/memory/reservation.js";
import type { CloseKind } from "../records/schemas/channel-summary.js";
import type { Htlc, HtlcRef, WireFailure } from "../records/schemas/ledger.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { Link } from "../records/schemas/link.js";

/** The name of a failure that this node decides on. */
export type OwnFailure =
  "no-reservation" | "no-room" | "peer-away" | "closed" | "refused" | "incomplete";

/** Why an HTLC goes back. */
export type Cause =
  | OwnFailure
  /** A failure of BOLT 4, for an HTLC whose onion we have opened. */
  | { readonly verdict: Failure }
  | { readonly unopened: NonNullable<WireFailure["malformed"]> }
  /** From the peer that we had offered the next HTLC to. */
  | { readonly heard: WireFailure };

interface OnLink {
  readonly link: string;
}

interface OnChannel {
  readonly channelId: ChannelId;
}

/** The channel and the HTLC, as they were before the fact. */
interface OnHtlc {
  readonly channel: Channel;
  readonly htlc: Htlc;
}

interface FactFields {
  connectionEnded: { readonly connection: Connection; readonly reason: string };
  /** Our greeting is about to go out on this connection. */
  greetingDue: OnLink & { readonly connectionId: string };
  linkUp: OnLink & { readonly connection: ReadyConnection };
  linkDown: OnLink & { readonly connectionId: string };
  /** The link's trust, fee or disputed amount has changed. */
  linkTermsChanged: OnLink;
  /** What we or the peer ask for passing a payment over the link. */
  feeChanged: OnLink;
  linkRenamed: OnLink & { readonly formerName: string };
  /** Raised just before the link is removed. */
  linkRemoved: { readonly link: Link };

  channelAdded: { readonly channel: Channel };
  /** We are about to hand out our signature for the peer's first commitment. */
  fundingSigned: OnLink;
  /** The peer's `channel_reestablish` has come, and so has any backup that it keeps for us. */
  peerReestablished: OnLink;
  /** On a new connection, the two sides have agreed on where the channel stands. */
  channelLive: OnChannel;
  /** Raised at the end of a batch, once for each channel that the batch has changed. */
  channelTouched: OnChannel;
  /** The peer has revoked a commitment of a Lightning channel. */
  commitmentRevoked: OnChannel;
  /** The channel has stopped for good, so no later state of it will come from the peer. */
  channelStopped: OnChannel;
  /** The user has ordered a forced close, without waiting for the peer. */
  channelForced: { readonly channel: Channel };
  /** `before` is the channel without that close. */
  fundingSpent: { readonly before: LightningChannel; readonly closeKind: CloseKind };
  channelRemoved: { readonly channel: Channel };
  /** `channel` is one that we remember, and that has moved on. */
  oldStateProved: { readonly proof: OldStateProof; readonly channel?: Channel };

  /** The peer has signed an incoming IOU HTLC. A settle made now leaves with our own signature. */
  htlcSigned: { readonly ref: HtlcRef };
  /** An incoming HTLC is irrevocably committed. */
  htlcArrived: { readonly ref: HtlcRef };
  /** We have seen the preimage of an HTLC of ours, from the peer or on the chain. */
  htlcFulfilled: OnHtlc & { readonly preimage: Preimage };
  /** An HTLC of ours has ended unpaid, for good. */
  htlcFailed: OnHtlc & { readonly cause: Cause; readonly isTakenBack?: boolean };
  /** An HTLC of a payment of ours has ended while our state was lost, and nothing shows how. */
  htlcForgotten: { readonly paymentId: PaymentId };
  /** The peer has taken back an HTLC that it had offered on an IOU channel. */
  htlcVoided: OnHtlc;
  /** An incoming HTLC is close to its expiry, and we have no preimage for it. */
  htlcExpiring: OnHtlc;
  recoveredHtlcChanged: OnChannel;

  /** An onion message ends here. */
  messageArrived: ArrivedMessage;
  /** A message that `sendMessage` had taken has not left: no way to its destination was found. */
  messageUndelivered: { readonly message: OutgoingMessage };
  /** A search of `seekLeadIn` has ended, with or without a way. */
  leadInEnded: {
    readonly id: string;
    readonly leadIn?: PaymentPath;
    /** For a message. It leads to us, and lacks only our own hop, which takes this session key. */
    readonly back?: { readonly path: BlindedPath; readonly sessionKey: string };
  };

  /** The search for a half of a route has ended, at the node where it began. */
  payeeHalfEnded: {
    readonly reservation: Reservation;
    readonly start: Start;
    readonly hasArrived: boolean;
  };
  payerHalfFailed: { readonly reservation: Reservation; readonly start: Start };
  payerHalfJoined: { readonly routeId: RouteId; readonly start: Start; readonly ahead: Leg };
}

export type FactKind = keyof FactFields;
export type Fact<Kind extends FactKind = FactKind> = {
  [Each in Kind]: { readonly kind: Each } & FactFields[Each];
}[Kind];
