// A channel that is used before its funding is in a block. Until then the funder can spend those
// coins elsewhere, and all that it has paid in the channel is air. So only the other side's trust counts.
import type { Hex } from "../../../../base/bytes.js";
import { confirmationsNeeded } from "../../../../bitcoin/chain-identity.js";
import type { Step, View } from "../../../kernel/step.js";
import { peerKeyOf, peerOn } from "../../../peers/link.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { tipHeight } from "../../chain-tip.js";
import { isReady, updateLightning } from "../lightning-channel.js";
import { isZeroConfType } from "./channel-type.js";

/** Three times as long as a funding's fee is estimated for. */
const UNCONFIRMED_BLOCKS_MAX = 36;

const isTrusted = ({ state, config }: View, link: string): boolean =>
  config.zeroConfPeers.includes(peerKeyOf(state, link));

export function whyNotZeroConf(view: View, link: string, channelType: Hex): string | undefined {
  return isZeroConfType(channelType) && !isTrusted(view, link)
    ? "this node takes a zero-confirmation channel only from its zeroConfPeers"
    : undefined;
}

/** LDK and Amiko Pay do not ask by the channel's type. They offer the feature, and go by our answer. */
export function depthToAsk(view: View, link: string, channelType: Hex): number {
  const isUnderstood = isZeroConfType(channelType) || peerOn(view.state, link)?.hasZeroConf;
  return isUnderstood && isTrusted(view, link) ? 0 : confirmationsNeeded(view.state.knownChain);
}

/** The other side waits for the funder's word: before that, the funding may not have been sent. */
export function isReadyUnconfirmed({
  zeroConf,
  isFunder,
  remoteNextPoint,
}: LightningChannel): boolean {
  return zeroConf === "trusted" && (isFunder || remoteNextPoint !== undefined);
}

/**
 * A funding that is this late may have been spent elsewhere, which only its funder can see. And
 * while it is not in a block, no HTLC can be enforced, by either side.
 */
export function suspendIfOverdue(step: Step, channel: LightningChannel): void {
  const isLate = tipHeight(step.state) >= channel.openedAtHeight + UNCONFIRMED_BLOCKS_MAX;
  if (channel.zeroConf !== "trusted" || !isLate) return;
  updateLightning(step, channel.id, { zeroConf: "overdue" });
  if (isReady(channel))
    step.warn({ code: "funding-overdue", channel, blocks: UNCONFIRMED_BLOCKS_MAX });
}
