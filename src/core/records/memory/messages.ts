// What a node keeps in memory of onion messages, and of searches for a way to a blinded path.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { KeyedPath } from "../../../wire/blinding/blinding.js";
import type { Content } from "../../../wire/blinding/onion-message.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";

export interface OutgoingMessage {
  readonly content: Content;
  /** Asks for a reply, whose handler gets these bytes as its `pathId`. */
  readonly replyPathId?: Hex;
  /** An earlier try got no answer, so the node is called before a way through others is tried. */
  readonly isRetry?: boolean;
  /**
   * For an answer from behind a blinded path: the peers at which our paths begin. The asker chooses
   * where it goes, so it is handed to no stranger, and nobody is called.
   */
  readonly hiddenBehind?: readonly NodeKey[];
  /** It leaves by this peer or not at all, since any other could tell that it came from us. */
  readonly onlyPeer?: NodeKey;
}

export interface WaitingMessage extends OutgoingMessage {
  readonly to: KeyedPath;
}

export interface QueuedMessage {
  readonly id: string;
  /** The id of a search for a lead-in, or of a connection that is being dialled. */
  readonly awaited: string;
  readonly message: WaitingMessage;
}

/** A message that ends at this node. */
export interface ArrivedMessage {
  readonly content: Content;
  readonly replyPath?: BlindedPath;
  /** The bytes that we put into the path that it came by. Absent if it was sent to our key. */
  readonly pathId?: Hex;
  /** The private key of our blinded key on that path. */
  readonly blindedPrivateKey: Uint8Array;
}

export interface LeadInGoal {
  /** The introduction node and the path key of a blinded path. */
  readonly key: NodeKey;
  readonly pathKey: Hex;
  /** Zero for a message. */
  readonly amountMsat: Msat;
}

export interface LeadInSearch extends LeadInGoal {
  readonly id: Hex;
  /** The connection that asked. Absent if the search began here. */
  readonly askedBy?: string;
  /** For a message: the session key of our hop on the way back, and the path key of the next hop. */
  readonly backSecret?: Hex;
  readonly backKey?: Hex;
  /** The connections that have not answered. Empty once the search has ended. */
  readonly awaited: readonly string[];
  /** For a search of our own: the masked links that are asked if it finds nothing. */
  readonly later?: { readonly reportedAs: Hex; readonly links: readonly string[] };
}
