import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Run } from "../../wire/messages/link-messages.js";
import type { ChainView, Scan, Watch } from "../channels/chain-tip.js";
import type { Channel, ChannelSession } from "../channels/channel.js";
import type { Opening, PayoutBroadcast } from "../channels/iou/iou-channel.js";
import type { FundingNegotiation } from "../channels/lightning/open/negotiation.js";
import type { Attempt, PayeeCall, Request } from "../payments/incoming/request.js";
import type { OnionPayment } from "../payments/outgoing/onion-payment.js";
import type { PayerCall, Payment } from "../payments/outgoing/payment.js";
import type { Connection, Link, LinkStatus } from "../peers/link.js";
import type { HistoryRow, WalletPayment } from "../records/history/row.js";
import { Graph } from "../records/memory/graph.js";
import { Liquidity } from "../records/memory/liquidity.js";
import type { MemoryGap } from "../recovery/memory-gap.js";
import type { Doubt, Inheritance } from "../recovery/old-state.js";
import type { PeerBlob } from "../recovery/peer-storage.js";
import type { Progress } from "../recovery/progress.js";
import type { ChannelGossip } from "../routing/gossip/records.js";
import type { Announcement, Neighbour } from "../routing/meeting-point/announcement.js";
import type { AwaitedRoute, Reservation, Reserved } from "../routing/meeting-point/reservation.js";
import type { Setback } from "../routing/meeting-point/setbacks.js";
import type { Shelf } from "../routing/onion/seen.js";
import type { ClockSetting } from "./sure-time.js";
import { ChangeLog, Table, TableView, type Change } from "./table.js";

/** Facts about the node itself, under the key `SELF`. */
export interface NodeRecord {
  readonly chain?: ChainIdentity;
  readonly listenPort?: number;
  /** Who held the wallet's keys at the last start on bitcoind. */
  readonly walletKeys?: "bitcoind" | "node";
  /** The state has been restored, and no node has started from it yet. */
  readonly isRestored?: boolean;
  /** When a peer last gave back a link that we had lost. */
  readonly linkRecoveredAtMs?: number;
  /** A peer may still hold a backup of a link that this node has removed by itself. */
  readonly mayHaveRemovedLinks?: boolean;
  /** Only while there are Lightning channels. */
  readonly scan?: Scan;
  readonly unsureSends?: readonly UnsureSend[];
}
export const SELF = "self";

/** A payment of `sendonchain` that the chain may have taken, but has not said so. */
export interface UnsureSend {
  readonly address: string;
  readonly amountSat: Sat;
  readonly feeSat: Sat;
  readonly transaction: Hex;
}

/** Its queue is history itself, so a receiver that is down costs no memory, and no write. */
export interface Webhook {
  readonly url: string;
  readonly secret: string;
  /** In history. All before it has been delivered. */
  readonly position: number;
}

/** All that a node knows. Each comment says what a table's key is. */
export class State {
  readonly changes = new ChangeLog();

  // Stored.
  readonly nodeRecord = new Table<NodeRecord>(this.changes, "facts");
  /** `SELF`. Absent in a state of format 1. */
  readonly progress = new Table<Progress>(this.changes, "progress");
  /** `SELF`. */
  readonly doubt = new Table<Doubt>(this.changes, "doubt");
  /** What was lost: "state" or "history". */
  readonly memoryGaps = new Table<MemoryGap>(this.changes, "memoryGaps");
  /** Name. */
  readonly links = new Table<Link>(this.changes, "links");
  /** Id. */
  readonly channels = new Table<Channel>(this.changes, "channels");
  readonly iouChannels = new TableView(this.channels, (channel) => channel.kind === "iou");
  readonly lightningChannels = new TableView(
    this.channels,
    (channel) => channel.kind === "lightning",
  );
  /** Name. These are the ones that we host. */
  readonly meetingPoints = new Table<{ readonly name: string }>(this.changes, "meetingPoints");
  /** Id. */
  readonly requests = new Table<Request>(this.changes, "requests");
  /** Id. */
  readonly attempts = new Table<Attempt>(this.changes, "attempts");
  /** Id. */
  readonly payments = new Table<Payment>(this.changes, "payments");
  /** Hash. Revealed by a recovered lock, before we know which lock it passed on. */
  readonly strayPreimages = new Table<{ readonly hash: Hex; readonly preimage: Hex }>(
    this.changes,
    "strayPreimages",
  );
  /** The link's name. */
  readonly peerBlobs = new Table<PeerBlob>(this.changes, "peerBlobs");
  /** Channel id. */
  readonly channelGossip = new Table<ChannelGossip>(this.changes, "channelGossip");
  /** What it holds, and its number. */
  readonly seen = new Table<Shelf>(this.changes, "seen");
  /** URL. */
  readonly webhooks = new Table<Webhook>(this.changes, "webhooks");
  /** Transaction id. It may or may not have been broadcast. */
  readonly walletPayments = new Table<WalletPayment>(this.changes, "walletPayments");
  /** The row's own key. */
  readonly outbox = new Table<HistoryRow>(this.changes, "outbox");

  // In memory only.
  readonly graph = new Graph();
  readonly liquidity = new Liquidity();
  /** `SELF`. */
  readonly clock = new Table<ClockSetting>(this.changes);
  /** `SELF`. */
  readonly run = new Table<Run>(this.changes);
  /** `SELF`. */
  readonly inheritance = new Table<Inheritance>(this.changes);
  /** Channel id. It is from before this run, in which its peer has not confirmed it yet. */
  readonly unconfirmedChannels = new Table<{ readonly id: Hex }>(this.changes);
  /** Payment id. */
  readonly onionPayments = new Table<OnionPayment>(this.changes);
  /** Short channel id. */
  readonly shortIds = new Table<{ readonly channelId: Hex }>(this.changes);
  /** Id. */
  readonly connections = new Table<Connection>(this.changes);
  /** The link's name. */
  readonly linkStatuses = new Table<LinkStatus>(this.changes);
  /** Channel id. Only while its link is connected. */
  readonly sessions = new Table<ChannelSession>(this.changes);
  /** Channel id. Asked for by a peer, and not accepted yet. */
  readonly openings = new Table<Opening>(this.changes);
  /** Channel id. Changed in this batch, so a signature or the next step of a close may be due. */
  readonly touchedChannels = new Table<{ readonly id: Hex }>(this.changes);
  /** Channel id. The wallet is working on its payout, or it waits for its turn. */
  readonly payoutQueue = new Table<{ readonly id: Hex }>(this.changes);
  /** Channel id. Why a deposit or a withdrawal does not get further. */
  readonly channelProblems = new Table<{ readonly text: string }>(this.changes);
  /** Channel id. It has recovered locks. */
  readonly recoveringChannels = new Table<{ readonly id: Hex }>(this.changes);
  /** Channel id. Its payout is looked at again with each block. */
  readonly payoutBroadcasts = new Table<PayoutBroadcast>(this.changes);
  /** The link's name. Newer than the one in `peerBlobs`. */
  readonly unwrittenBlobs = new Table<PeerBlob>(this.changes);
  /** The peer's key. The user has been told that our backup there is of a later release. */
  readonly newerBackups = new Table<object>(this.changes);
  /** URL. Why its last delivery failed. */
  readonly webhookProblems = new Table<{ readonly text: string }>(this.changes);
  /** `SELF`. Absent while the chain is away. */
  readonly chainView = new Table<ChainView>(this.changes);
  /** Channel id. One for each Lightning channel. */
  readonly watches = new Table<Watch>(this.changes);
  /** The temporary id of a Lightning channel that is being negotiated. */
  readonly fundings = new Table<FundingNegotiation>(this.changes);
  /** `announcementId`. The meeting points that we host or have heard of. */
  readonly announcements = new Table<Announcement>(this.changes);
  /** `announcementId`. Our distance may have changed since the neighbours were told. */
  readonly staleAnnouncements = new Table<{ readonly id: string; readonly isRenewed: boolean }>(
    this.changes,
  );
  /** The link's name. */
  readonly neighbours = new Table<Neighbour>(this.changes);
  /** Its own key. */
  readonly setbacks = new Table<Setback>(this.changes);
  /** `hopKey`. */
  readonly reservations = new Table<Reservation>(this.changes);
  /** Channel id. The sum over all hops. */
  readonly reserved = new Table<Reserved>(this.changes);
  /** Route id. We are the payer, and the payee's half may be on its way. */
  readonly awaitedRoutes = new Table<AwaitedRoute>(this.changes);
  /** Payment id. */
  readonly payerCalls = new Table<PayerCall>(this.changes);
  /** The payee's key and address. */
  readonly spareCalls = new Table<{ readonly connectionIds: readonly string[] }>(this.changes);
  /** Attempt id. */
  readonly payeeCalls = new Table<PayeeCall>(this.changes);

  /** Absent until the node has reached its chain once. */
  get chain(): ChainIdentity | undefined {
    return this.nodeRecord.get(SELF)?.chain;
  }

  /** Records are immutable, so this is a copy of the state that costs one reference for each. */
  storedRecords(): Change[] {
    const tables = Object.values(this) as Table<object>[];
    return tables.flatMap((table) => (table.storedAs === undefined ? [] : table.asChanges()));
  }

  storedTable(name: string): Table<object> | undefined {
    const tables = Object.values(this) as Table<object>[];
    return tables.find((table) => table.storedAs === name);
  }
}
