// A user copies a node's files, and later puts some or all of the copy back.
import { isClosedToPayers } from "../../../core/payments/incoming/request.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { demand } from "../audits/demand.js";
import { rowsOf } from "../audits/stored-rows.js";
import type { SimNode } from "../world/sim-node.js";
import type { VirtualDisk } from "../world/virtual-disk.js";
import type { FaultKind } from "./storm.js";

interface Copy {
  readonly files: ReturnType<VirtualDisk["copy"]>;
  readonly channels: readonly Channel[];
  readonly hasHtlcs: boolean;
}

const hasHtlcs = ({ disk }: SimNode): boolean =>
  disk.all("payments").length > 0 ||
  disk.all<Channel>("channels").some(({ ledger }) => ledger.htlcs.length > 0);

const numbersOf = (channel: Channel | undefined): string | undefined =>
  channel?.kind === "lightning"
    ? `${channel.localCommit.number} ${channel.remoteCommit.number} ${channel.remoteNextCommit?.number}`
    : undefined;

export const oldFiles: FaultKind = (storm) => {
  const { world, audit, random, down } = storm;
  const chance = random.pick([0, 0, 0, 0.1]);
  // Only one node is rolled back: if both ends of a channel lost their state, neither could catch
  // up.
  const node = random.pick(world.nodes);
  const isAmidPayments = random.chance(0.5);
  /** The requests that it has ever been paid for. */
  const paidRequestIds = new Set<string>();
  let copy: Copy | undefined;

  const mayStrike = (): boolean => isAmidPayments || !hasHtlcs(node);

  function takeCopy(): void {
    if (!mayStrike()) return;
    const { disk } = node;
    copy = {
      files: disk.copy(),
      channels: disk.all<Channel>("channels"),
      hasHtlcs: hasHtlcs(node),
    };
  }

  function copyBack(): void {
    // An old state cannot punish a commitment that was revoked after it.
    if (!copy || down.has(node) || audit.cheats.size > 0 || !mayStrike()) return;
    const { disk } = node;
    down.add(node);
    // A power cut just now could take the mark back as far as the copy, and leave no sign at all.
    disk.mark.sync();
    node.crash();
    audit.beforeRollingBack(node, copy.hasHtlcs || hasHtlcs(node));
    const channels = disk.all<Channel>("channels");
    const lockedHashes = channels.flatMap(({ ledger }) => ledger.htlcs.map(({ hash }) => hash));
    for (const { data } of rowsOf(disk).filter((row) => row.kind === "payment")) {
      // While the payment's HTLC is pending, an old state may still fail it back.
      if (data.direction === "received" && data.preimage && !lockedHashes.includes(data.hash!))
        paidRequestIds.add(data.requestId);
    }
    // The rollback excuses a forced close only of a channel that has changed since the copy.
    for (const channel of channels) {
      const old = copy.channels.find(({ id }) => id === channel.id);
      if (numbersOf(old) !== numbersOf(channel)) audit.forced.add(channel.id);
    }

    const parts = random.pick([
      ["state"],
      ["state", "history"],
      ["state", "history", "paymentLog"],
    ] as const);
    // Only the wallet knows the fee of a payout that has been signed, and has no row yet.
    const hasPayout = channels.some((each) => each.kind === "iou" && each.payouts.length > 0);
    // A node tells by its date that a row is newer than its state, which a jump of the clock
    // defeats.
    if (hasPayout || storm.counts.clockJumps > 0) audit.records.excuse(node);
    for (const part of parts) copy.files[part]();
    const isElsewhere = random.chance(0.5);
    if (isElsewhere) disk.mark.remove();
    const where = isElsewhere ? "on another machine" : "in place";
    storm.note("oldFiles", `${node.name} gets old files back, ${where}: ${parts.join(", ")}.`);
    copy = undefined;
    storm.afterOutage(() => {
      storm.trace(`${node.name} starts.`);
      down.delete(node);
      world.inBackground(node.start());
    });
  }

  return {
    onCommitted(committer) {
      if (committer !== node || chance === 0) return;
      if (copy) storm.maybe(chance, copyBack);
      else if (random.chance(0.2)) takeCopy();
    },
    async finish() {
      const isPayable = await world.complete(
        node.runtime.perform((step) =>
          step.state.requests
            .all()
            .some((each) => paidRequestIds.has(each.id) && !isClosedToPayers(step, each)),
        ),
      );
      demand(!isPayable, `${node.name} would take money again for a request that has been paid.`);
    },
  };
};
