import assert from "node:assert/strict";
import type { Hex } from "../../base/bytes.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import type { Run } from "../../wire/messages/link-messages.js";
import {
  channelChanges,
  joinChannel,
  recordsByChannel,
  type Channel,
} from "../records/channel-records.js";
import type {
  Allowance,
  Announcement,
  Neighbour,
  Setback,
} from "../records/memory/announcement.js";
import type { ChainView } from "../records/memory/chain-view.js";
import type { ChannelSession } from "../records/memory/channel-session.js";
import type {
  FundingNegotiation,
  Opening,
  PayoutBroadcast,
  Watch,
} from "../records/memory/channel-work.js";
import type { Connection, LinkStatus } from "../records/memory/connection.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import { Graph, type GraphView } from "../records/memory/graph.js";
import { Liquidity, type LiquidityView } from "../records/memory/liquidity.js";
import type { LeadInSearch, QueuedMessage } from "../records/memory/messages.js";
import type { ChannelProblem } from "../records/memory/notice.js";
import type { NwcRelay } from "../records/memory/nwc-relay.js";
import type { InvoiceDesk, InvoiceWait, PaidSerials } from "../records/memory/offers.js";
import type { OnionPayment } from "../records/memory/onion-payment.js";
import type { ProofQuery } from "../records/memory/proof-query.js";
import type { PayeeCall } from "../records/memory/payee.js";
import type { PayerCall, PaymentRun } from "../records/memory/payer.js";
import type { Question, Topic } from "../records/memory/question.js";
import type { AwaitedRoute, Reservation, Reserved } from "../records/memory/reservation.js";
import type { ClockSetting, Inheritance } from "../records/memory/run.js";
import type { TowerDuty, TowerStatus } from "../records/memory/tower.js";
import type { TrampolineRelay } from "../records/memory/trampoline.js";
import type { PeerBlob } from "../records/schemas/link.js";
import { SELF, type Change, type RecordOf, type TableName } from "../records/schemas/tables.js";
import type { TowerCoverage } from "../records/schemas/tower.js";
import { ChangeLog, Table, TableView, type Layout } from "./table.js";

const CHANNEL_LAYOUT: Layout<Channel> = {
  changes: (_id, before, after) => channelChanges(before, after),
};

/** All that a node knows.  */
export class State {
  readonly changes = new ChangeLog();

  // Stored. records/schemas/tables.ts says what each holds.
  readonly nodeRecord = this.stored("node");
  readonly progress = this.stored("progress");
  readonly doubt = this.stored("doubt");
  readonly memoryGaps = this.stored("memoryGaps");
  readonly links = this.stored("links");
  readonly linkNames = this.stored("linkNames");
  readonly peerBlobs = this.stored("peerBlobs");
  readonly channelGossip = this.stored("channelGossip");
  readonly meetingPoints = this.stored("meetingPoints");
  readonly requests = this.stored("requests");
  readonly offers = this.stored("offers");
  readonly invoiceCounts = this.stored("invoiceCounts");
  readonly attempts = this.stored("attempts");
  readonly payments = this.stored("payments");
  readonly relays = this.stored("relays");
  readonly forwardSums = this.stored("forwardSums");
  readonly strayPreimages = this.stored("strayPreimages");
  readonly seen = this.stored("seen");
  readonly towers = this.stored("towers");
  readonly towerCoverage = this.stored("towerCoverage");
  readonly webhooks = this.stored("webhooks");
  readonly nwcConnections = this.stored("nwcConnections");
  readonly nwcRequests = this.stored("nwcRequests");
  readonly walletPayments = this.stored("walletPayments");
  readonly outbox = this.stored("outbox");
  /** By id. */
  readonly channels = new Table<Channel>(this.changes, CHANNEL_LAYOUT);
  readonly iouChannels = new TableView(this.channels, (channel) => channel.kind === "iou");
  readonly lightningChannels = new TableView(
    this.channels,
    (channel) => channel.kind === "lightning",
  );

  // In memory only. Each comment says what a table's key is.
  readonly liquidity = new Liquidity();
  /** `SELF`. */
  readonly clock = new Table<ClockSetting>(this.changes);
  /** `SELF`. */
  readonly run = new Table<Run>(this.changes);
  /** `SELF`. */
  readonly inheritance = new Table<Inheritance>(this.changes);
  /** Channel id. Channels from before this start, whose peers have not confirmed them since. */
  readonly unconfirmedChannels = new Table<{ readonly id: Hex }>(this.changes);
  /** Payment id. */
  readonly onionPayments = new Table<OnionPayment>(this.changes);
  /** The relay's id. */
  readonly trampolineRelays = new Table<TrampolineRelay>(this.changes);
  /** Payment id. */
  readonly invoiceWaits = new Table<InvoiceWait>(this.changes);
  /** `SELF`. Absent until an offer of ours has been asked for an invoice. */
  readonly invoiceDesk = new Table<InvoiceDesk>(this.changes);
  /** `PaidSerials.key`. */
  readonly paidSerials = new Table<PaidSerials>(this.changes);
  /** Short channel id. */
  readonly shortIds = new Table<{ readonly channelId: ChannelId }>(this.changes);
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
  /** Channel id, or the temporary one. Why a deposit of ours was not made. */
  readonly refusedDeposits = new Table<OrderRefusal>(this.changes);
  /** Channel id. Why a deposit or a withdrawal does not get further. */
  readonly channelProblems = new Table<ChannelProblem>(this.changes);
  /** Channel id. Channels with HTLCs that came back from a lost state. */
  readonly recoveringChannels = new Table<{ readonly id: Hex }>(this.changes);
  /** Channel id. Its payout is looked at again with each block. */
  readonly payoutBroadcasts = new Table<PayoutBroadcast>(this.changes);
  /** The link's name. Newer than the one in `peerBlobs`. */
  readonly unwrittenBlobs = new Table<PeerBlob>(this.changes);
  /** The peer's key. The user has been told that our backup there is of a later release. */
  readonly newerBackups = new Table<object>(this.changes);
  /** The tower's key. Absent until our first call has had an outcome. */
  readonly towerStatuses = new Table<TowerStatus>(this.changes);
  /** As in `towerCoverage`, but newer. */
  readonly unwrittenCoverage = new Table<TowerCoverage>(this.changes);
  /** `SELF`. Absent unless this node is a watchtower. */
  readonly towerDuty = new Table<TowerDuty>(this.changes);
  /** URL. Why the webhook's last delivery failed. */
  readonly webhookProblems = new Table<{ readonly text: string }>(this.changes);
  /** `SELF`. Absent while Nostr Wallet Connect is off. */
  readonly nwcRelay = new Table<NwcRelay>(this.changes);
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
  /** Name. The meeting points of our settings to which we have had a way since this start. */
  readonly reachedMeetingPoints = new Table<object>(this.changes);
  /** The link's name. */
  readonly neighbours = new Table<Neighbour>(this.changes);
  /** `Setback.key`. Searches that a neighbour could not finish. */
  readonly setbacks = new Table<Setback>(this.changes);
  /** The search's id. */
  readonly leadInSearches = new Table<LeadInSearch>(this.changes);
  /** Id. Onion messages of ours that have no way yet. */
  readonly waitingMessages = new Table<QueuedMessage>(this.changes);
  /** `SELF`. What all strangers together may still send in onion messages. */
  readonly strangersMessages = new Table<Allowance>(this.changes);
  /** Id. */
  readonly proofQueries = new Table<ProofQuery>(this.changes);
  /** `SELF`. How many names others may still have us look up. */
  readonly nameQueryAllowance = new Table<Allowance>(this.changes);
  /** Id. What waits for a plugin's answer. */
  readonly questions = new Table<Question>(this.changes);
  /** `SELF`. What plugins want to judge. Absent until they have started. */
  readonly askedTopics = new Table<{ readonly topics: readonly Topic[] }>(this.changes);
  /** `reservationKey`. */
  readonly reservations = new Table<Reservation>(this.changes);
  /** Channel id. The sum over all reservations. */
  readonly reserved = new Table<Reserved>(this.changes);
  /** Route id. We are the payer, and the payee's half may be on its way. */
  readonly awaitedRoutes = new Table<AwaitedRoute>(this.changes);
  /** Payment id. */
  readonly paymentRuns = new Table<PaymentRun>(this.changes);
  /** Payment id. */
  readonly payerCalls = new Table<PayerCall>(this.changes);
  /** The payee's key and address. */
  readonly spareCalls = new Table<{ readonly connectionIds: readonly string[] }>(this.changes);
  /** Attempt id. */
  readonly payeeCalls = new Table<PayeeCall>(this.changes);

  /** `stored` has come through `readState`. The nodes of a simulation may share a graph. */
  constructor(
    stored: readonly Change[] = [],
    readonly graph = new Graph(),
  ) {
    if (stored.length === 0) return;
    const byStoredName = new Map<unknown, Table<object>>(
      this.tables().map((table) => [table.storage, table]),
    );
    for (const { table, key, record } of stored) {
      if (record) byStoredName.get(table)?.load(key, record);
    }
    for (const [id, records] of recordsByChannel(stored)) {
      const channel = joinChannel(records);
      assert(channel, "a record of a channel is missing");
      this.channels.load(id, channel);
    }
  }

  /** For code that runs only for a peer or a channel: there is neither before the chain is known. */
  get knownChain(): ChainIdentity {
    assert(this.chain, "the chain is not known yet");
    return this.chain;
  }

  /** Absent until the node has reached its chain once. */
  get chain(): ChainIdentity | undefined {
    return this.nodeRecord.get(SELF)?.chain;
  }

  /** Records are immutable, so this is a copy of the state that costs one reference for each. */
  storedRecords(): Change[] {
    return this.tables().flatMap((table) => (table.isStored ? table.asChanges() : []));
  }

  tables(): Table<object>[] {
    return Object.values(this).filter((part): part is Table<object> => part instanceof Table);
  }

  private stored<Name extends TableName>(name: Name): Table<RecordOf<Name> & object> {
    return new Table<RecordOf<Name> & object>(this.changes, name);
  }
}

type ReadPartOf<Part> =
  Part extends Table<infer R>
    ? Pick<Table<R>, "size" | "get" | "require" | "all" | "values">
    : Part extends { update: unknown }
      ? Omit<Part, "update">
      : Part;

/** The state without any way to change it. */
export type StateView = {
  readonly [
    Name in Exclude<keyof State, "changes" | "storedRecords" | "tables" | "graph" | "liquidity">
  ]: ReadPartOf<State[Name]>;
} & {
  readonly graph: GraphView;
  readonly liquidity: LiquidityView;
};

/** What a node has lost a part of. */
export type GapKind = "state" | "history";

export const hasGap = (state: StateView, kind: GapKind): boolean =>
  state.memoryGaps.get(kind) !== undefined;
