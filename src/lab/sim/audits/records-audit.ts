// Checks that the rows of each node's history add up to the change in its channels and its wallet,
// and to the balance of each link.
// The wallet is read from the chain, and the channels from what both sides have signed.
import { bigSum } from "../../../base/sum.js";
import { toMsat } from "../../../bitcoin/amount.js";
import { totalSat } from "../../../bitcoin/transaction.js";
import { isOurDeposit } from "../../../core/channels/channel.js";
import { hasOpened } from "../../../core/channels/lightning/open/funding-rows.js";
import { worthMsat } from "../../../core/channels/worth.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { rowAsShown } from "../../../core/kernel/lasting-names.js";
import { linkChangesOf } from "../../../core/records/history/link-changes.js";
import { closedChannelKey, forwardSumRow } from "../../../core/records/history/row.js";
import { changeMsatOf } from "../../../core/records/history/wealth.js";
import type { ForwardSum, HistoryRow } from "../../../core/records/schemas/history.js";
import type { SimNode } from "../world/sim-node.js";
import type { World } from "../world/world.js";
import { demand } from "./demand.js";
import { rowsOf } from "./stored-rows.js";

function heldMsat({ chain }: World, { disk, state }: SimNode, channel: Channel): bigint {
  if (channel.kind === "lightning") {
    // A closed channel is still watched for a while, but its money is in the wallet.
    const isClosed = disk.row(closedChannelKey(channel.id)) !== undefined;
    return isClosed || channel.fundingHeight === undefined ? 0n : channel.ledger.ourMsat;
  }
  // With a peer that never returns, a channel keeps its HTLCs, and its debt after the payout.
  const payouts = chain.published(channel.address ?? "");
  const paidMsat = toMsat(totalSat(payouts.filter((each) => each.state === "confirmed")));
  return worthMsat(state, channel) + (channel.isIssuer ? paidMsat : -BigInt(paidMsat));
}

/** What a lost row did to the wallet. No peer tells the node of that, as it does of a channel. */
function walletChangeMsat(row: HistoryRow, isCloseKnown: (channelId: string) => boolean): bigint {
  if (row.kind === "wallet-payment") return changeMsatOf(row);
  if (row.kind === "iou-channel") {
    const { isIssuer, paidMsat } = row.data.summary;
    return isIssuer ? -BigInt(paidMsat) : paidMsat;
  }
  if (row.kind === "lightning-channel") {
    const { account, isFunder, capacityMsat } = row.data.summary;
    return account!.walletChangeSat * 1_000n - (isFunder ? capacityMsat : 0n);
  }
  if (row.kind !== "chain-fee") return 0n;
  // The row of a Lightning channel that is forgotten altogether has the fees of its close.
  const { purpose, channelId } = row.data;
  const isOfClose = purpose === "close" || purpose === "claim";
  return isOfClose && !isCloseKnown(channelId) ? 0n : changeMsatOf(row);
}

/** Our side of the channel. Until it opens, without our deposit. */
function sideMsat({ disk, state }: SimNode, channel: Channel): bigint {
  const { id, kind, capacityMsat } = channel;
  if (disk.row(closedChannelKey(id))) return 0n;
  if (kind === "lightning" && channel.fundingHeight === undefined) return 0n;
  const depositMsat = isOurDeposit(channel) ? capacityMsat : 0n;
  const gainMsat = worthMsat(state, channel) - (kind === "lightning" ? depositMsat : 0n);
  const isOpen = channel.kind === "iou" ? channel.hasOpened : hasOpened(channel);
  return gainMsat + (isOpen ? depositMsat : 0n);
}

/** A forward that was left out, or counted twice, changes no total. It shows only link by link. */
function checkLinks(node: SimNode): void {
  const { disk, name } = node;
  const unexplained = new Map<string, bigint>();
  const add = (link: string, amountMsat: bigint): unknown =>
    unexplained.set(link, (unexplained.get(link) ?? 0n) + amountMsat);
  for (const channel of disk.all<Channel>("channels")) add(channel.link, sideMsat(node, channel));
  const rows = [
    ...rowsOf(disk).map((row) => rowAsShown(node.state, row)),
    ...disk.all<ForwardSum>("forwardSums").map(forwardSumRow),
  ];
  for (const { link, changeMsat } of rows.flatMap(linkChangesOf)) add(link, -changeMsat);
  for (const [link, amountMsat] of unexplained) {
    demand(
      amountMsat === 0n,
      `${name}'s history leaves ${amountMsat} msat on link ${link} unexplained.`,
    );
  }
}

export class RecordsAudit {
  private readonly earlierRows = new Map<SimNode, Map<string, HistoryRow>>();
  private readonly excused = new Set<SimNode>();

  constructor(private readonly world: World) {}

  /**
   * Call this just before a node's files are replaced by older ones. The rows that it loses may then
   * stand in for what they did to its wallet. What they did to its channels it must learn again.
   */
  beforeLosingRows(node: SimNode): void {
    const rows = this.earlierRows.get(node) ?? new Map<string, HistoryRow>();
    for (const row of rowsOf(node.disk)) rows.set(`${row.kind} ${row.key}`, row);
    this.earlierRows.set(node, rows);
  }

  /** Those that `beforeLosingRows` saw, and that the node no longer has. */
  lostRowsOf(node: SimNode): HistoryRow[] {
    return [...(this.earlierRows.get(node)?.values() ?? [])].filter(
      // A row that says "unknown" may have taken its key.
      ({ key, kind }) => node.disk.row(key)?.kind !== kind,
    );
  }

  get lostRows(): HistoryRow[] {
    return this.world.nodes.flatMap((node) => this.lostRowsOf(node));
  }

  /** For a node whose records cannot be judged at all. */
  excuse(node: SimNode): void {
    this.excused.add(node);
  }

  /** For a world at rest: every close is over, and every transaction is in a block. */
  check(): void {
    for (const node of this.world.nodes) if (!this.excused.has(node)) this.checkNode(node);
  }

  private checkNode(node: SimNode): void {
    const { disk, host, name } = node;
    const walletMsat = this.world.chain.walletChangeSat(host) * 1_000n;
    const channelsMsat = bigSum(
      disk.all<Channel>("channels").map((each) => heldMsat(this.world, node, each)),
    );
    const isCloseKnown = (id: string): boolean => disk.row(closedChannelKey(id)) !== undefined;
    const lost = this.lostRowsOf(node).map((row) => walletChangeMsat(row, isCloseKnown));
    const recordedMsat = bigSum(rowsOf(disk).map(changeMsatOf)) + bigSum(lost);
    demand(
      recordedMsat === walletMsat + channelsMsat,
      `${name}'s history adds up to ${recordedMsat} msat, but its wallet has changed by ` +
        `${walletMsat} and its channels by ${channelsMsat}.`,
    );
    // What an old state takes back out of the sum is for all links together.
    if (!this.earlierRows.has(node)) checkLinks(node);
  }
}
