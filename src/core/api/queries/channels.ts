// How a channel stands, and what can be sent over it.
import { watchedChannels } from "../../channels/chain-tip.js";
import { isClosing, isLive } from "../../channels/channel.js";
import { isFunded } from "../../channels/lightning/lightning-channel.js";
import type { StateView } from "../../kernel/state.js";
import { channelsOf } from "../../peers/link.js";
import type { Channel } from "../../records/channel-records.js";

export { availableMsat, takesNewHtlcs } from "../../channels/available-balance.js";
export { isClosing, isLive, isOurDeposit } from "../../channels/channel.js";
export { whyNotIou } from "../../channels/iou/deposit.js";
export { holderShareMsat } from "../../channels/iou/signatures.js";
export { totalMsat } from "../../channels/ledger/ledger.js";
export { expectedStatement, localStatementOf } from "../../channels/ledger/statements.js";
export {
  feeBufferMsat,
  lightningAvailableMsat,
  reserveMsat,
} from "../../channels/lightning/htlc-limits.js";
export { isReady } from "../../channels/lightning/lightning-channel.js";
export { mayAnnounce, whyNotLightningDeposit } from "../../channels/lightning/open/open-channel.js";
export {
  failureOf,
  hasConfirmedClose,
  isFrozen,
  isOnChain,
  isSettled,
  isSpent,
  shutdownOf,
  unconfirmedCloseOf,
} from "../../channels/lightning/phase.js";
export { availableOver, linkTotalMsat } from "../../channels/link-balance.js";
export { incomingLeg, NOTHING_RESERVED, outgoingLeg } from "../../channels/reserved.js";
export { closedChannelKey } from "../../records/history/row.js";
export { peerPolicyOf } from "../../routing/gossip/channel-updates.js";
export { channelAt, madeUpId, shortIdOfChannel } from "../../channels/short-ids.js";

/**
 * An HTLC stays on a commitment for a moment after its payment is committed. If blocks passed its
 * expiry just then, the payee would have to close the channel to claim it.
 */
export function isSigning(state: StateView): boolean {
  return watchedChannels(state).some(
    ({ id, ledger }) => isLive(state, id) && ledger.changes.length > 0,
  );
}

/** The peer's return alone will not make the channel usable. */
export const isSuspended = (channel: Channel): boolean =>
  channel.kind === "iou"
    ? channel.suspension !== undefined
    : channel.phase.name === "normal" && !isFunded(channel);

/** A channel that could carry payments is on its way back up. */
export function isStillConnecting(state: StateView): boolean {
  return state.links.all().some((link) => {
    const { dialId, connectionId } = state.linkStatuses.require(link.name);
    const isResuming = channelsOf(state, link).some(
      (channel) => !isLive(state, channel.id) && !isSuspended(channel) && !isClosing(channel),
    );
    return isResuming && (dialId ?? connectionId) !== undefined;
  });
}
