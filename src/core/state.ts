import type { Hex } from "../base/bytes.js";
import type { ChainIdentity } from "../bitcoin/chain-identity.js";
import type { Channel, ChannelSession } from "./channels/channel.js";
import type { IouChannel, Opening, Publishing } from "./channels/iou/iou-channel.js";
import type { FundingTalk, LightningChannel } from "./channels/lightning/lightning-channel.js";
import type { ChannelGossip } from "./gossip/own-channels.js";
import { Graph } from "./graph/graph.js";
import { Liquidity } from "./graph/liquidity.js";
import type { HistoryRow } from "./history-row.js";
import type { Connection, Link, LinkStatus } from "./links/link.js";
import type { ChainView, Scan, Watch } from "./onchain/chain-view.js";
import type { Sending } from "./onions/sending.js";
import type { PayerCall, Payment } from "./payments/payment.js";
import type { Attempt, PayeeCall, Request } from "./payments/request.js";
import type { PeerBlob } from "./recovery/peer-storage.js";
import type { Announcement, Neighbour } from "./routing/announcement.js";
import type { AwaitedRoute, Hop, Reserved } from "./routing/hop.js";
import type { Setback } from "./routing/setbacks.js";
import { Table, TableView, type Change, type ChangeLog } from "./table.js";

/** Facts about the node itself, under the key `SELF`. */
export interface Facts {
  readonly chain?: ChainIdentity;
  readonly listenPort?: number;
  /** The state comes from a backup, so it may be older than the peers'. */
  readonly isRestored?: boolean;
  /** When a peer last gave back a link that we had lost. */
  readonly linkRecoveredAtMs?: number;
  /** Only while there are Lightning channels. */
  readonly scan?: Scan;
}
export const SELF = "self";

/** Its queue is history itself, so a receiver that is down costs no memory, and no write. */
export interface Webhook {
  readonly url: string;
  readonly secret: string;
  /** In history. All before it has been delivered. */
  readonly position: number;
}

/** All that a node knows. Each comment says what a table's key is. */
export class State {
  // Stored.
  readonly facts: Table<Facts>;
  /** Name. */
  readonly links: Table<Link>;
  /** Id. */
  readonly channels: Table<Channel>;
  readonly iouChannels: TableView<Channel, IouChannel>;
  readonly lightningChannels: TableView<Channel, LightningChannel>;
  /** Name. These are the ones that we host. */
  readonly meetingPoints: Table<{ readonly name: string }>;
  /** Id. */
  readonly requests: Table<Request>;
  /** Id. */
  readonly attempts: Table<Attempt>;
  /** Id. */
  readonly payments: Table<Payment>;
  /** Hash. Revealed by a recovered lock, before we know which lock it passed on. */
  readonly strayPreimages: Table<{ readonly hash: Hex; readonly preimage: Hex }>;
  /** The link's name. */
  readonly peerBlobs: Table<PeerBlob>;
  /** Channel id. */
  readonly channelGossip: Table<ChannelGossip>;
  /** URL. */
  readonly webhooks: Table<Webhook>;
  /** The row's own key. */
  readonly outbox: Table<HistoryRow>;

  // In memory only.
  readonly graph = new Graph();
  readonly liquidity = new Liquidity();
  /** Payment id. */
  readonly sendings: Table<Sending>;
  /** Short channel id. */
  readonly shortIds: Table<{ readonly channelId: Hex }>;
  /** Id. */
  readonly connections: Table<Connection>;
  /** The link's name. */
  readonly linkStatuses: Table<LinkStatus>;
  /** Channel id. Only while its link is connected. */
  readonly sessions: Table<ChannelSession>;
  /** Channel id. Asked for by a peer, and not accepted yet. */
  readonly openings: Table<Opening>;
  /** Channel id. Changed in this batch, so a signature or the next step of a close may be due. */
  readonly touchedChannels: Table<{ readonly id: Hex }>;
  /** Channel id. The wallet is working on its payout, or it waits for its turn. */
  readonly payoutQueue: Table<{ readonly id: Hex }>;
  /** Channel id. Why a deposit or a withdrawal does not get further. */
  readonly channelProblems: Table<{ readonly text: string }>;
  /** Channel id. It has recovered locks. */
  readonly recoveringChannels: Table<{ readonly id: Hex }>;
  /** Channel id. Its payout is looked at again with each block. */
  readonly publishings: Table<Publishing>;
  /** The link's name. Newer than the one in `peerBlobs`. */
  readonly unwrittenBlobs: Table<PeerBlob>;
  /** URL. Why its last delivery failed. */
  readonly webhookProblems: Table<{ readonly text: string }>;
  /** `SELF`. Absent while the chain is away. */
  readonly chainView: Table<ChainView>;
  /** Channel id. One for each Lightning channel. */
  readonly watches: Table<Watch>;
  /** The temporary id of a Lightning channel that is being negotiated. */
  readonly fundings: Table<FundingTalk>;
  /** `announcementId`. The meeting points that we host or have heard of. */
  readonly announcements: Table<Announcement>;
  /** `announcementId`. Our distance may have changed since the neighbours were told. */
  readonly staleAnnouncements: Table<{ readonly id: string; readonly isRenewed: boolean }>;
  /** The link's name. */
  readonly neighbours: Table<Neighbour>;
  /** Its own key. */
  readonly setbacks: Table<Setback>;
  /** `hopKey`. */
  readonly hops: Table<Hop>;
  /** Channel id. The sum over all hops. */
  readonly reserved: Table<Reserved>;
  /** Route id. We are the payer, and the payee's half may be on its way. */
  readonly awaitedRoutes: Table<AwaitedRoute>;
  /** Payment id. */
  readonly payerCalls: Table<PayerCall>;
  /** The payee's key and address. */
  readonly spareCalls: Table<{ readonly connectionIds: readonly string[] }>;
  /** Attempt id. */
  readonly payeeCalls: Table<PayeeCall>;

  constructor(log: ChangeLog) {
    this.facts = new Table(log, "facts");
    this.links = new Table(log, "links");
    this.channels = new Table(log, "channels");
    this.iouChannels = new TableView(this.channels, (channel) => channel.kind === "iou");
    this.lightningChannels = new TableView(
      this.channels,
      (channel) => channel.kind === "lightning",
    );
    this.meetingPoints = new Table(log, "meetingPoints");
    this.requests = new Table(log, "requests");
    this.attempts = new Table(log, "attempts");
    this.payments = new Table(log, "payments");
    this.strayPreimages = new Table(log, "strayPreimages");
    this.peerBlobs = new Table(log, "peerBlobs");
    this.channelGossip = new Table(log, "channelGossip");
    this.webhooks = new Table(log, "webhooks");
    this.outbox = new Table(log, "outbox");

    this.sendings = new Table(log);
    this.shortIds = new Table(log);
    this.connections = new Table(log);
    this.linkStatuses = new Table(log);
    this.sessions = new Table(log);
    this.openings = new Table(log);
    this.touchedChannels = new Table(log);
    this.payoutQueue = new Table(log);
    this.channelProblems = new Table(log);
    this.recoveringChannels = new Table(log);
    this.publishings = new Table(log);
    this.unwrittenBlobs = new Table(log);
    this.webhookProblems = new Table(log);
    this.chainView = new Table(log);
    this.watches = new Table(log);
    this.fundings = new Table(log);
    this.announcements = new Table(log);
    this.staleAnnouncements = new Table(log);
    this.neighbours = new Table(log);
    this.setbacks = new Table(log);
    this.hops = new Table(log);
    this.reserved = new Table(log);
    this.awaitedRoutes = new Table(log);
    this.payerCalls = new Table(log);
    this.spareCalls = new Table(log);
    this.payeeCalls = new Table(log);
  }

  /** Absent until the node has reached its chain once. */
  get chain(): ChainIdentity | undefined {
    return this.facts.get(SELF)?.chain;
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
