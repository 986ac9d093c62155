// Only the lab can make a node do this: a node by itself keeps no commitment that it has revoked.
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Msat } from "../../bitcoin/amount.js";
import { isClosing } from "../../core/channels/channel.js";
import { forceClose } from "../../core/channels/lightning/channel-failure.js";
import { channelsOf } from "../../core/peers/link.js";
import { LabNode } from "./lab-node.js";

interface Cheat {
  /** What the cheat's side was then, and what it really is. */
  readonly claimedMsat: Msat;
  readonly trueMsat: Msat;
  readonly delayBlocks: number;
}

/** Puts back the state in which the node's side was largest, and closes the channel from that. */
export function cheatOn(node: LabNode, victim: LabNode): Promise<Cheat> {
  return node.runtime.perform((step) => {
    const { state } = step;
    const channels = node
      .linksTo(victim)
      .flatMap((link) => channelsOf(state, state.links.require(link)));
    for (const channel of channels) {
      const old = node.richest.get(channel.id);
      if (
        channel.kind !== "lightning" ||
        isClosing(channel) ||
        !old ||
        old.localCommit.ourMsat <= channel.localCommit.ourMsat
      )
        continue;
      state.channels.put(old.id, { ...old, fundingHeight: channel.fundingHeight });
      forceClose(step, state.lightningChannels.require(old.id), {
        code: "worded",
        text: "the lab has made this node cheat",
      });
      return {
        claimedMsat: old.localCommit.ourMsat,
        trueMsat: channel.localCommit.ourMsat,
        delayBlocks: old.theirs.delayBlocks,
      };
    }
    throw new UserError(
      `${quoted(node.name)} has no old commitment that is worth publishing. It needs an open Lightning ` +
        `channel with ${quoted(victim.name)}, over which it has paid.`,
    );
  });
}
