import type { Hex } from "../../../base/bytes.js";
import { outpoint } from "../../../bitcoin/transaction.js";
import { build, completed } from "../../../core/channels/lightning/commitments.js";
import type { LightningChannel } from "../../../core/records/schemas/lightning-channel.js";
import type { SimNode } from "../world/sim-node.js";
import { openLightningChannel } from "./closings.js";
import type { FaultKind } from "./storm.js";

/** One side of a Lightning channel publishes a commitment that it has revoked. */
export const cheats: FaultKind = (storm) => {
  const { world, audit, random } = storm;
  const chancePerRevocation = random.pick([0, 0, 0.03]);
  /** For each end of a channel, a commitment that it has held. */
  const kept = new Map<string, LightningChannel>();

  function keepNowAndThen(node: SimNode, channelId: Hex): void {
    const channel = node.disk.get<LightningChannel>("channels", channelId);
    const key = `${node.host} ${channelId}`;
    if (channel && (!kept.has(key) || random.chance(0.2))) kept.set(key, channel);
  }

  function cheat(node: SimNode, victim: SimNode): void {
    const channelId = openLightningChannel(audit, node, victim)?.id ?? "";
    const old = kept.get(`${node.host} ${channelId}`);
    const victims = victim.disk.get<LightningChannel>("channels", channelId);
    if (audit.rolledBack.size > 0) return;
    if (!old || !victims || old.localCommit.number >= victims.remoteCommit.number) return;
    const { chain } = world;
    const { txid, index } = old.funding;
    if (chain.confirmations(txid) === 0 || chain.spenderOf(outpoint(txid, index))) return;

    audit.cheats.add(node);
    audit.forced.add(channelId);
    const { transaction } = build(old, "ours", old.localCommit);
    chain.submit(completed(node.config, old, transaction, old.localCommit.signature));
    storm.note("cheats", `${node.name} cheats ${victim.name}.`);
  }

  return {
    onSend(from, to, message) {
      if (message.kind !== "revoke_and_ack") return;
      keepNowAndThen(from, message.channelId);
      if (random.chance(chancePerRevocation)) storm.soon(() => cheat(from, to));
    },
  };
};
