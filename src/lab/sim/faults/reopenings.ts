// A withdrawal, after which each side deposits what was its share. So channels close and open
// among the payments, and yet the balances change by the payments alone.
import type { Hex } from "../../../base/bytes.js";
import { remainderMsat, type Msat } from "../../../bitcoin/amount.js";
import { isLive, isOurDeposit } from "../../../core/channels/channel.js";
import { depositIou } from "../../../core/channels/iou/deposit.js";
import { withdrawIou } from "../../../core/channels/iou/withdrawal.js";
import type { Step } from "../../../core/kernel/step.js";
import { channelsOf } from "../../../core/peers/link.js";
import { closedChannelKey } from "../../../core/records/history/row.js";
import type { ClosedIouChannel } from "../../../core/records/schemas/history.js";
import { valueOrExplain } from "../../../explanations/explain.js";
import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

function depositOnce(step: Step, link: string, amountMsat: Msat): void {
  const channels = channelsOf(step.state, step.state.links.require(link));
  if (!channels.some(isOurDeposit)) valueOrExplain(depositIou(step, link, amountMsat));
}

export const reopenings: FaultKind = (storm) => {
  const { world, random } = storm;
  const chance = random.pick([0, 0.002, 0.01]);
  const begun: { readonly end: SimNode; readonly channelId: Hex }[] = [];

  /**
   * An IOU channel to withdraw. It must be its link's first and only channel, and not picked
   * before.
   */
  function withdrawableChannel(node: SimNode, peer: SimNode): Hex | undefined {
    const link = node.isRunning ? node.state.links.get(peer.name) : undefined;
    const channelId = link?.nextChannelIndex === 1 ? link.channelIds[0] : undefined;
    if (!channelId || !peer.isRunning || !isLive(node.state, channelId)) return undefined;
    if (!node.state.iouChannels.get(channelId)) return undefined;
    return begun.some((each) => each.channelId === channelId) ? undefined : channelId;
  }

  function withdraw(node: SimNode, peer: SimNode): void {
    const channelId = withdrawableChannel(node, peer);
    if (!channelId) return;
    begun.push({ end: node, channelId }, { end: peer, channelId });
    world.inBackground(node.runtime.perform((step) => withdrawIou(step, channelId, false)));
    storm.note("withdrawals", `${node.name} withdraws from its channel with ${peer.name}.`);
  }

  /** A crash can lose a deposit, so this may be called any number of times. */
  function depositAgain(): void {
    for (const { end, channelId } of begun) {
      const closed = end.disk.row(closedChannelKey(channelId))?.data;
      if (!closed || !end.isRunning) continue;
      const { link, summary } = closed as ClosedIouChannel;
      const { isIssuer, capacityMsat, debtMsat } = summary;
      const shareMsat = isIssuer ? remainderMsat(capacityMsat, debtMsat) : debtMsat;
      if (shareMsat === 0n) continue;
      world.inBackground(end.runtime.perform((step) => depositOnce(step, link, shareMsat)));
    }
  }

  return {
    beforePayment: depositAgain,
    onSend(from, to) {
      if (withdrawableChannel(from, to)) storm.maybe(chance, () => withdraw(from, to));
    },
    finish: depositAgain,
  };
};
