// What has been said about a channel on the current connection. It ends with that.
import type { Hex } from "../../../base/bytes.js";
import type { Sat } from "../../../bitcoin/amount.js";
import type { ScriptHex } from "../../../bitcoin/ids.js";
import type { ChannelUpdate } from "../../../wire/gossip/signatures.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";

export interface AnswerWait {
  /** The last of our signatures that the peer had answered when the wait began. */
  readonly answeredNumber: number;
  readonly ticks: number;
}

/** The fee that we offer for a mutual close, and the range that we accept. */
export interface ClosingFees {
  readonly feeSat: Sat;
  readonly minSat: Sat;
  readonly maxSat: Sat;
}

export interface ClosingNegotiation {
  /** The fee of our last `closing_signed`, and the range with it. */
  readonly proposedFees?: ClosingFees;
  /** The user has named another rate since. */
  readonly isOutdated?: boolean;
  /** The fee of the peer's last `closing_signed`. */
  readonly theirFeeSat?: Sat;
  readonly theirOffers?: number;
  /** Both sides have signed one fee. */
  readonly isAgreed?: boolean;
  /** Our `closing_complete`, until the peer has signed it. */
  readonly ownOffer?: {
    readonly feeSat: Sat;
    readonly theirScript: ScriptHex;
    readonly refusedAtHeight?: number;
  };
  /** We give the peer a short while in which to make the next move. */
  readonly wait?: "running" | "over";
}

/** What has been said about a channel on the current connection. */
export interface GossipSession {
  /** The id that our `announcement_signatures` were for. */
  readonly signedId?: ShortChannelId;
  /** Of the `channel_update` of ours that the peer has been sent. */
  readonly sentTimestamp?: number;
  /** The peer's last update, unverified, if dated in the future. Our own clock may be the wrong one. */
  readonly earlyUpdate?: ChannelUpdate;
  /** How many of the peer's messages have been verified in this minute. */
  readonly checks?: { readonly minute: number; readonly count: number };
}

/** How far a channel has come on the current connection. */
export interface ChannelSession {
  readonly progress: "resuming" | "restating" | "live" | "stopped";
  /** While restating: we are ahead, and the peer catches up. */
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
  /** Our next signature waits a moment, for the peer to settle a burst of HTLCs. */
  readonly isSigningPaused?: boolean;
  /** While a state that may be old looks for a close of its own, and has not reestablished. */
  readonly held?: {
    readonly isMempoolClear?: boolean;
    readonly theirs?: Message<"channel_reestablish">;
  };
}
