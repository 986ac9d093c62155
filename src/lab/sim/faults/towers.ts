// Some nodes have a watchtower, which meets the other faults, and may lose its disk. Once those are
// over, one of its clients is cheated while it is stopped.
import { valueOrThrow } from "../../../base/errors.js";
import { p2wsh, toLocalScript } from "../../../bitcoin/lightning/scripts.js";
import { outpoint, outputsOf, readTransaction } from "../../../bitcoin/transaction.js";
import { towerView } from "../../../commands/towers/tower-view.js";
import { isClosing } from "../../../core/channels/channel.js";
import { build, completed } from "../../../core/channels/lightning/commitments.js";
import { revokedKey } from "../../../core/records/history/row.js";
import type { LightningChannel } from "../../../core/records/schemas/lightning-channel.js";
import { addTower } from "../../../core/recovery/towers.js";
import { demand } from "../audits/demand.js";
import { SeededRandom } from "../world/seeded-random.js";
import type { SimNode } from "../world/sim-node.js";
import type { FaultKind, Storm } from "./storm.js";

const TOWER_CHANCE = 0.4;
const CLIENTS_MAX = 8;
const DISK_LOSS_CHANCE = 0.05;
/** A smaller output may be too small to pay for its penalty. */
const PUNISHED_MIN_SAT = 500n;

interface Kept {
  readonly cheater: SimNode;
  readonly victim: SimNode;
  /** As the cheater once had it. */
  readonly old: LightningChannel;
}

/** Whether the commitment is revoked, on a channel that is still open, since the victim has had its tower. */
function isGuarded({ victim, old }: Kept): boolean {
  const channel = victim.state.lightningChannels.get(old.id);
  return (
    channel !== undefined &&
    !isClosing(channel) &&
    victim.disk.row(revokedKey(old.id, old.localCommit.number)) !== undefined
  );
}

async function cheatTheAbsent(storm: Storm, { cheater, victim, old }: Kept): Promise<void> {
  const { world, audit } = storm;
  const { chain } = world;
  if (chain.spenderOf(outpoint(old.funding.txid, old.funding.index))) return;
  storm.note("towerCheats", `${cheater.name} cheats ${victim.name}, which is stopped.`);
  audit.cheats.add(cheater);
  audit.forced.add(old.id);
  victim.crash();
  const { transaction, keys, htlcScripts, commitment } = build(old, "ours", old.localCommit);
  chain.submit(completed(cheater.config, old, transaction, old.localCommit.signature));
  await world.runUntilQuiet();
  chain.mine();
  await world.runUntilQuiet();

  const delayedScript = p2wsh(toLocalScript(keys, old.theirs.delayBlocks));
  for (const [index, { script, amountSat }] of outputsOf(transaction).entries()) {
    if (amountSat < PUNISHED_MIN_SAT || (script !== delayedScript && !htlcScripts[index])) continue;
    const spender = chain.spenderOf(outpoint(commitment.txid, index));
    const [paid] = spender ? valueOrThrow(readTransaction(spender.transaction)).outputs : [];
    demand(
      paid !== undefined && chain.ownerOf(paid.script) === victim.host,
      `The tower of ${victim.name} has left ${amountSat} satoshi of a revoked commitment.`,
    );
  }
  await world.complete(victim.start());
}

export const towers: FaultKind = (storm) => {
  const { world, audit, down } = storm;
  const random = new SeededRandom(`towers ${storm.seed}`);
  const clients = world.nodes.filter(({ state }) => state.watches.size > 0).slice(0, CLIENTS_MAX);
  if (clients.length === 0 || !random.chance(TOWER_CHANCE)) return {};
  const tower = world.addNode("the tower", { servesAsTower: true });
  const address = { key: tower.config.publicKey, endpoint: tower.config.endpoint };
  const kept: Kept[] = [];

  return {
    async prepare() {
      await world.complete(tower.start());
      for (const client of clients)
        await world.complete(client.runtime.perform((step) => addTower(step, address)));
    },
    onSend(cheater, victim, message) {
      if (message.kind === "tower_done" && random.chance(DISK_LOSS_CHANCE)) {
        storm.soon(() => {
          if (down.has(tower)) return;
          storm.trace("The tower loses its disk.");
          down.add(tower);
          tower.crash();
          tower.shelf.wipe();
          world.inBackground(tower.start().then(() => down.delete(tower)));
        });
      }
      if (message.kind !== "revoke_and_ack" || !clients.includes(victim)) return;
      const old = cheater.disk.get<LightningChannel>("channels", message.channelId);
      if (old) kept.push({ cheater, victim, old });
    },
    async whenCalm() {
      if (audit.rolledBack.size > 0) return;
      for (const { name, state } of clients) {
        const { connected, behind } = towerView(state, address);
        demand(connected && behind === 0, `The tower of ${name} has not caught up.`);
      }
      const guarded = kept.filter(isGuarded);
      if (guarded.length > 0) await cheatTheAbsent(storm, random.pick(guarded));
    },
    finish() {
      if (audit.rolledBack.size > 0) return;
      const ends = clients.reduce((count, { state }) => count + state.watches.size, 0);
      demand(tower.shelf.boxes.size <= ends, "The tower has kept the slips of a closed channel.");
    },
  };
};
