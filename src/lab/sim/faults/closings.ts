import { isClosing } from "../../../core/channels/channel.js";
import { withdrawLightning } from "../../../core/channels/lightning/close/shutdown.js";
import { channelsOf } from "../../../core/peers/link.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { ChainAudit } from "../audits/chain-audit.js";
import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

/** Absent if the two have none, or if it is being closed. */
export function openLightningChannel(
  audit: ChainAudit,
  node: SimNode,
  peer: SimNode,
): Channel | undefined {
  const link = node.isRunning ? node.state.links.get(peer.name) : undefined;
  const channel = link && channelsOf(node.state, link).find((each) => each.kind === "lightning");
  const isOpen = channel && !isClosing(channel) && !channel.isFromBackup;
  return isOpen && !audit.forced.has(channel.id) ? channel : undefined;
}

/** A Lightning channel is closed amid the payments, by agreement or by force. */
export const closings: FaultKind = (storm) => {
  const { world, audit, random } = storm;
  const chance = random.pick([0, 0.002, 0.01]);

  function close(node: SimNode, peer: SimNode): void {
    const channel = openLightningChannel(audit, node, peer);
    if (!channel) return;
    const isForced = random.chance(0.7);
    if (isForced) audit.forced.add(channel.id);
    world.inBackground(
      node.runtime.perform((step) =>
        withdrawLightning(step, channel.id, isForced ? "force" : "none"),
      ),
    );
    const which = `its channel with ${peer.name}`;
    if (isForced) storm.note("forcedCloses", `${node.name} closes by force ${which}.`);
    else storm.note("withdrawals", `${node.name} withdraws from ${which}.`);
  }

  return {
    onSend(from, to) {
      if (openLightningChannel(audit, from, to)) storm.maybe(chance, () => close(from, to));
    },
  };
};
