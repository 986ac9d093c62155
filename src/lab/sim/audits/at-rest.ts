// Checks a network in which faults have stopped, and all timeouts have passed.
import { takesNewHtlcs } from "../../../core/channels/available-balance.js";
import { isClosing } from "../../../core/channels/channel.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { FinishedPayment } from "../../../core/records/schemas/history.js";
import { logEntriesOf } from "../../../node/history/logged-returns.js";
import type { SimNode } from "../world/sim-node.js";
import type { World } from "../world/world.js";
import type { ChainAudit } from "./chain-audit.js";
import { demand } from "./demand.js";
import { rowsOf } from "./stored-rows.js";

function checkNothingLeft({ name, state }: SimNode): void {
  demand(
    state.payments.size + state.attempts.size + state.relays.size + state.trampolineRelays.size ===
      0,
    `${name} has a payment that never ended.`,
  );
  demand(
    state.reservations.size + state.reserved.size + state.awaitedRoutes.size === 0,
    `${name} has a reservation left.`,
  );
  for (const channel of state.channels.values()) {
    const { link, ledger } = channel;
    const fault = channel.kind === "iou" ? channel.suspension?.reason : channel.violation;
    demand(!fault, `${name} has a quarrel over a channel on link ${link}: ${fault}.`);
    demand(ledger.htlcs.length === 0, `${name} has a lock left on link ${link}.`);
    demand(!isClosing(channel), `${name} has a withdrawal on link ${link} that never ended.`);
    demand(takesNewHtlcs(state, channel), `${name} has a channel on link ${link} that cannot pay.`);
  }
  for (const link of state.links.values()) {
    const isUp = state.linkStatuses.require(link.name).connectionId !== undefined;
    demand(isUp || !link.remote, `${name}'s link ${link.name} has not come back.`);
  }
}

function checkChannelsAgree(nodes: readonly SimNode[]): void {
  const unmatched = new Map<string, Channel>();
  for (const { name, state } of nodes) {
    for (const channel of state.channels.values()) {
      const other = unmatched.get(channel.id);
      if (!unmatched.delete(channel.id)) unmatched.set(channel.id, channel);
      demand(
        !other || other.ledger.ourMsat === channel.ledger.theirMsat,
        `${name} and its peer on link ${channel.link} disagree on a balance.`,
      );
    }
  }
  demand(unmatched.size === 0, "A channel has only one side.");
}

/** Each closed IOU's debt was paid in full, and overpaid by no more than its payouts' rounding. */
function checkPayouts({ chain }: World, { name, disk }: SimNode): void {
  const ROUNDING_MSAT = 294_000n;
  for (const { summary } of rowsOf(disk)
    .filter((row) => row.kind === "iou-channel")
    .map((row) => row.data)) {
    const payouts = chain.published(summary.address!);
    const paidMsat = payouts.reduce((total, { amountSat }) => total + amountSat * 1_000n, 0n);
    const isRight = paidMsat >= summary.debtMsat && paidMsat <= summary.debtMsat + ROUNDING_MSAT;
    demand(isRight, `${name} closed a debt of ${summary.debtMsat} msat, but ${paidMsat} was paid.`);
  }
}

function checkLogs(nodes: readonly SimNode[], audit: ChainAudit): void {
  const { forfeitedHashes: forfeited, rolledBack, hasForgottenHtlcs } = audit;
  const committed = { sent: new Set<string>(), received: new Set<string>() };
  for (const node of nodes) {
    const { name, disk } = node;
    const ids = logEntriesOf(rowsOf(disk)).map(({ id }) => id);
    const logged = disk.paymentLog.map(({ id }) => id);
    // History takes rows back from the log in another order, and before the log has synced them.
    const isSame = rolledBack.has(node)
      ? logged.every((id) => ids.includes(id))
      : ids.join() === logged.join();
    demand(isSame, `${name}'s payments.log differs from its history.`);
  }
  const lost = audit.records.lostRows
    .filter((row) => row.kind === "payment")
    .map((row) => row.data);
  for (const { direction, status, hash } of [
    ...nodes.flatMap(({ disk }) => disk.paymentLog),
    ...lost,
  ]) {
    if (status === "committed" && hash) committed[direction].add(hash);
  }
  // A payment that only one side has committed is undone if that side's state is rolled back.
  const isPaid = ({ hash = "" }: FinishedPayment): boolean =>
    committed.sent.has(hash) && committed.received.has(hash);
  const paidIds = new Set(lost.filter(isPaid).map(({ id }) => id));
  for (const { name, disk } of nodes) {
    demand(
      disk.paymentLog.every(({ id, status }) => status === "committed" || !paidIds.has(id)),
      `${name} has logged a payment as cancelled that it had committed before it lost its state.`,
    );
  }
  const isDisputed = nodes.some(({ state }) =>
    state.links.all().some((link) => link.disputedMsat > 0n),
  );
  demand(
    [...committed.sent].every((hash) => committed.received.has(hash)),
    "A payment is committed for its payer, but not for its payee.",
  );
  demand(
    isDisputed ||
      hasForgottenHtlcs ||
      [...committed.received].every((hash) => committed.sent.has(hash) || forfeited.has(hash)),
    "A payment is committed for its payee, but not for its payer.",
  );
}

export function checkAtRest(world: World, audit: ChainAudit): void {
  for (const node of world.nodes) {
    checkNothingLeft(node);
    checkPayouts(world, node);
  }
  checkChannelsAgree(world.nodes);
  checkLogs(world.nodes, audit);
}
