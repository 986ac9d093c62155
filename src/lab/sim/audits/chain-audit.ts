// Judges closed Lightning channels by the chain alone: where did each output end up?
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { ceilToSat, floorToSat, type Msat } from "../../../bitcoin/amount.js";
import { ANCHOR_SAT } from "../../../bitcoin/lightning/commitment.js";
import {
  decodeTransaction,
  outpoint,
  outpointsSpentBy,
  outputsOf,
  readTransaction,
  totalSat,
  type Output,
} from "../../../bitcoin/transaction.js";
import { afterPaying, freeMsat, totalMsat } from "../../../core/channels/ledger/ledger.js";
import { isDust } from "../../../core/channels/lightning/htlc-limits.js";
import {
  isSpent,
  shutdownOf,
  unspentPhaseOf,
  type SpentChannel,
} from "../../../core/channels/lightning/phase.js";
import { readClose } from "../../../core/onchain/close-kind.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { Htlc, Ledger } from "../../../core/records/schemas/ledger.js";
import type { LightningChannel } from "../../../core/records/schemas/lightning-channel.js";
import type { NodeRecord } from "../../../core/records/schemas/node.js";
import { SELF } from "../../../core/records/schemas/tables.js";
import { SimNode } from "../world/sim-node.js";
import { World, type Observer } from "../world/world.js";
import { demand } from "./demand.js";
import { RecordsAudit } from "./records-audit.js";

interface End<Of = LightningChannel> {
  readonly node: SimNode;
  /** As it was last stored. */
  readonly channel: Of;
}

export class ChainAudit implements Observer {
  /** Nodes that have published a revoked commitment. */
  readonly cheats = new Set<SimNode>();
  /** Nodes whose files were replaced by older ones. */
  readonly rolledBack = new Set<SimNode>();
  /** A node that was rolled back has forgotten an HTLC, or how one ended. */
  hasForgottenHtlcs = false;
  /** Channels that were closed by force on purpose. */
  readonly forced = new Set<Hex>();
  /**
   * The hashes of dust HTLCs that expired, and were failed upstream while their payee could still
   * claim them.
   */
  private readonly refundedHashes = new Set<Hex>();
  private readonly ends = new Map<string, End>();

  readonly records: RecordsAudit;

  constructor(private readonly world: World) {
    this.records = new RecordsAudit(world);
  }

  beforeRollingBack(node: SimNode, hasHtlcs: boolean): void {
    this.rolledBack.add(node);
    this.hasForgottenHtlcs ||= hasHtlcs;
    this.records.beforeLosingRows(node);
  }

  onCommitted(node: SimNode): void {
    if (!node.disk.get<NodeRecord>("node", SELF)?.scan) return;
    for (const channel of node.disk.all<Channel>("channels")) {
      if (channel.kind !== "lightning") continue;
      this.ends.set(`${node.host} ${channel.id}`, { node, channel });
      for (const { origin, hash, amountMsat } of channel.ledger.htlcs) {
        if (origin?.kind !== "refunded") continue;
        demand(isDust(channel, amountMsat), `${node.name} has refunded a lock that is not dust.`);
        this.refundedHashes.add(hash);
      }
    }
  }

  get forfeitedHashes(): Set<Hex> {
    return new Set([...this.refundedHashes, ...this.forfeitedHtlcs.map(({ hash }) => hash)]);
  }

  /** The HTLCs that a close has ended without any claim: too small for one, or under a penalty. */
  get forfeitedHtlcs(): Htlc[] {
    return this.closedEnds().flatMap(({ node, channel }) =>
      channel.ledger.htlcs.filter(
        (htlc) =>
          this.cheats.has(node) || isDust(channel, htlc.amountMsat) || channel.phase.revokedHtlcs,
      ),
    );
  }

  /** A crash or a disconnect is no reason to pay for a forced close. */
  checkRestraint(): void {
    for (const { node, channel } of this.ends.values()) {
      const isNeedless =
        unspentPhaseOf(channel).name === "forceClosing" && !this.forced.has(channel.id);
      demand(
        !isNeedless,
        `${node.name} closed its channel on link ${channel.link} by force, needlessly.`,
      );
    }
  }

  checkCloses(): void {
    const invalid = this.world.chain.refusals.find(({ kind }) => kind === "invalid");
    demand(!invalid, `A node broadcast an invalid transaction: ${invalid?.reason}`);
    for (const { node, channel } of this.closedEnds()) {
      const isRevoked = readClose(node.config, channel).kind === "revoked";
      demand(
        !isRevoked || this.cheats.size > 0,
        `${node.name}'s honest peer on link ${channel.link} has published a revoked commitment.`,
      );
    }
    for (const end of this.closedEnds()) if (!this.cheats.has(end.node)) this.checkClose(end);
  }

  private closedEnds(): End<SpentChannel>[] {
    return [...this.ends.values()].flatMap(({ node, channel }) =>
      isSpent(channel) ? { node, channel } : [],
    );
  }

  private checkClose({ node, channel }: End<SpentChannel>): void {
    const { funding, ledger, link } = channel;
    const close = this.world.chain.spenderOf(outpoint(funding.txid, funding.index))!;
    const { outputs } = valueOrThrow(readTransaction(close.transaction));
    const claimables = outputs
      .map((output, index) => ({ ...output, owner: this.ownerOf(close.txid, index, output) }))
      .filter(({ amountSat }) => amountSat > ANCHOR_SAT);
    const gotSat = totalSat(claimables.filter(({ owner }) => owner === node.host));
    if (channel.phase.revokedHtlcs) {
      demand(
        gotSat === totalSat(claimables),
        `${node.name}'s penalty on link ${link} left an output.`,
      );
      return;
    }

    const paid = ledger.htlcs.filter((htlc) => htlc.preimage);
    const dueSat = floorToSat(
      this.sideByPeer(node, channel) ??
        paid.reduce<Pick<Ledger, "ourMsat" | "theirMsat">>(afterPaying, ledger).ourMsat,
    );
    // The funder pays for the close, or a side that offered to. Either side can lose dust, and fractions of a satoshi.
    const dust = ledger.htlcs.filter((htlc) => isDust(channel, htlc.amountMsat));
    const dustSat =
      ceilToSat(totalMsat(dust)) + channel.ours.dustLimitSat + BigInt(ledger.htlcs.length);
    const allowanceSat = channel.isFunder
      ? funding.amountSat - totalSat(claimables) + 1n
      : dustSat + (shutdownOf(channel).offeredFeeSat ?? 0n);
    demand(
      gotSat >= dueSat - allowanceSat,
      `${node.name} got ${gotSat} satoshi out of its channel on link ${link}, but had ${dueSat}.`,
    );
  }

  /**
   * A node's balance according to its peer. Undefined unless the node's own state is older, and so
   * cannot say what it is due.
   */
  private sideByPeer(node: SimNode, channel: LightningChannel): Msat | undefined {
    const { id, localCommit, remoteCommit, remoteNextCommit: signed = remoteCommit } = channel;
    const peers = [...this.ends.values()].find(
      (end) => end.channel.id === id && end.node !== node,
    )?.channel;
    const isBehind =
      peers &&
      (peers.remoteCommit.number > localCommit.number || peers.localCommit.number > signed.number);
    return isBehind ? freeMsat(peers.ledger, "theirs") : undefined;
  }

  /**
   * Follows an output to the wallet that it ends up in. A sweep and an HTLC transaction both pay
   * each input to the output with the same index.
   */
  private ownerOf(txid: Hex, index: number, output: Output | undefined): string | undefined {
    const { chain } = this.world;
    const owner = output && chain.ownerOf(output.script);
    const spender = owner ? undefined : chain.spenderOf(outpoint(txid, index));
    if (!spender) return owner;
    const transaction = valueOrThrow(decodeTransaction(spender.transaction));
    const position = outpointsSpentBy(transaction).indexOf(outpoint(txid, index));
    return this.ownerOf(spender.txid, position, outputsOf(transaction)[position]);
  }
}
