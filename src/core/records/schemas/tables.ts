// Every stored table. Each comment says what its key is.
import * as v from "valibot";
import { sentLast } from "./channel-base.js";
import { Commitment, Revocations, SignedCommitment } from "./commitment.js";
import {
  bytes,
  flag,
  msatAmount,
  number,
  paymentHash,
  preimage,
  text,
  type Stored,
} from "./fields.js";
import { ChannelGossip } from "./gossip.js";
import { ForwardSum, HistoryRow, WalletPayment } from "./history.js";
import { FixedIouTerms, IouStatus, Statements } from "./iou-channel.js";
import { Balances, Htlc, Relay } from "./ledger.js";
import { FixedLightningTerms, LightningStatus } from "./lightning-channel.js";
import { Link, LinkName, PeerBlob } from "./link.js";
import { Doubt, MemoryGap, NodeRecord, NwcConnection, Progress, Webhook } from "./node.js";
import { OwnOffer } from "./offer.js";
import { Attempt, InvoiceCounts, Payment, Request } from "./payment.js";
import { Tower, TowerCoverage } from "./tower.js";

/** The key of a table that has one record. */
export const SELF = "self";

/** A channel is one object in memory, and these records on disk. Each key begins with its id. */
export const CHANNEL_TABLES = {
  channelTerms: v.variant("kind", [FixedIouTerms, FixedLightningTerms]),
  channelStatuses: v.variant("kind", [IouStatus, LightningStatus]),
  balances: v.object({ ...Balances.entries, sentLast }),
  /** With who has offered it, and its id. */
  htlcs: Htlc,
  statements: Statements,
  localCommits: SignedCommitment,
  remoteCommits: Commitment,
  remoteNextCommits: SignedCommitment,
  revocations: Revocations,
};

export const TABLES = {
  ...CHANNEL_TABLES,
  /** `SELF`. */
  node: NodeRecord,
  /** `SELF`. Absent in a state that has been upgraded from format 1, until its first batch. */
  progress: Progress,
  /** `SELF`. */
  doubt: Doubt,
  /** What was lost: "state" or "history". Each gap covers all losses of its kind. */
  memoryGaps: MemoryGap,
  /** Name. */
  links: Link,
  /** The lasting name. */
  linkNames: LinkName,
  /** The link's name. */
  peerBlobs: PeerBlob,
  /** Channel id. */
  channelGossip: ChannelGossip,
  /** Name. These are the ones that we host. */
  meetingPoints: v.object({ name: text }),
  /** Id. */
  requests: Request,
  /** Id. */
  offers: OwnOffer,
  /** `SELF`. */
  invoiceCounts: InvoiceCounts,
  /** Id. */
  attempts: Attempt,
  /** Id. */
  payments: Payment,
  /** Id. */
  relays: Relay,
  /** Id. These are the sums of the running day. */
  forwardSums: ForwardSum,
  /**
   * Hash. Revealed by a recovered HTLC, before we know which HTLC it passed on. With `isOurOwn`,
   * revealed by us as the payee, in a state that is lost: for `paidMsat`, until that HTLC comes again.
   */
  strayPreimages: v.object({
    hash: paymentHash,
    preimage,
    isOurOwn: flag,
    paidMsat: v.optional(msatAmount),
  }),
  /** What the shelf holds, and its number. Short hashes one after the other, oldest first. */
  seen: v.object({ tags: bytes }),
  /** The tower's key. */
  towers: Tower,
  /** The tower's key, and the channel's id. */
  towerCoverage: TowerCoverage,
  /** URL. */
  webhooks: Webhook,
  /** Name. */
  nwcConnections: NwcConnection,
  /** The id of its event. An app's request that has changed something, until it is too old to be obeyed. */
  nwcRequests: v.object({ id: bytes, untilMs: number }),
  /** Transaction id. It may or may not have been broadcast. */
  walletPayments: WalletPayment,
  /** The row's own key. */
  outbox: HistoryRow,
};

export type TableName = keyof typeof TABLES;
export type RecordOf<Name extends TableName> = Stored<(typeof TABLES)[Name]>;

/** A put, or a delete if the record is absent. */
export interface Change {
  readonly table: string;
  readonly key: string;
  readonly record?: object;
}
