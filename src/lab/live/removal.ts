// `remove`: a node settles with its peers, and leaves the lab for good.
import { UserError } from "../../base/errors.js";
import { asTyped, quoted } from "../../base/text.js";
import { removeSettledLink } from "../../core/api/actions/remove-link.js";
import { isClosing, isLive } from "../../core/channels/channel.js";
import { safeDepth } from "../../core/channels/lightning/margins.js";
import { freeLinkName } from "../../core/peers/make-link.js";
import { renameLink } from "../../core/peers/rename-link.js";
import type { LabNode } from "./lab-node.js";
import type { Lab } from "./lab.js";
import { settle } from "./settled.js";

/** So much of a name fits a link's, with " (removed)" and a number after it. */
const STEM_CHARACTERS_MAX = 12;

/** Resolves with the number of channels. One is forced only if its peer is outside the lab, and away. */
async function closeChannels(lab: Lab, node: LabNode): Promise<number> {
  const { state } = node;
  if (state.channels.all().some(({ ledger }) => ledger.htlcs.length > 0)) {
    throw new UserError(
      `A payment is pending at ${quoted(node.name)}, so it was not removed. status shows whether a node holds it.`,
    );
  }
  const open = state.channels.all().filter((channel) => !isClosing(channel));
  for (const { id, link, index } of open)
    await node.call("withdraw", { link, channel: index, force: !isLive(state, id) });
  await settle(lab);
  if (lab.chain.name === "regtest" && open.length > 0) {
    await lab.chain.mine(safeDepth(state.knownChain));
    await settle(lab);
  }
  return open.length;
}

/** On regtest a link stays until its close is final. It makes way for a new node of the same name. */
function dropLinksTo(node: LabNode, peer: LabNode): Promise<void> {
  return peer.runtime.perform((step) => {
    for (const link of peer.linksTo(node)) {
      if (!removeSettledLink(step, link)) continue;
      const stem = [...link].slice(0, STEM_CHARACTERS_MAX).join("");
      renameLink(step, link, freeLinkName(step.state, `${stem} (removed)`));
    }
  });
}

/** Resolves with the number of channels that it has closed. */
export async function removeNode(lab: Lab, node: LabNode): Promise<number> {
  const peers = [...lab.nodes.values()].filter((each) => each.linksTo(node).length > 0);
  const down = peers.find(({ status }) => status !== "running");
  if (down) {
    throw new UserError(
      `${quoted(node.name)} cannot settle with ${quoted(down.name)}, which is ${down.status}. Nothing was removed. First: start ${asTyped(down.name)}`,
    );
  }
  const closed = await lab.withoutTraffic(async () => {
    await node.start();
    lab.faults.forget(node);
    for (const peer of peers) await lab.setCut(node, peer, false);
    await settle(lab);
    await lab.faults.release(node, { shouldFail: true });
    await settle(lab);
    const count = await closeChannels(lab, node);
    await lab.remove(node);
    return count;
  });
  for (const peer of peers) await dropLinksTo(node, peer);
  await settle(lab);
  return closed;
}
