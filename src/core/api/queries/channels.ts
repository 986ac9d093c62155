// How a channel stands, and what can be sent over it.
import { remainderMsat, type Msat } from "../../../bitcoin/amount.js";
import { watchedChannels } from "../../channels/chain-tip.js";
import { isClosing, isLive } from "../../channels/channel.js";
import { payoutDueSat } from "../../channels/iou/debt.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { expectedStatement } from "../../channels/ledger/statements.js";
import { isFunded } from "../../channels/lightning/lightning-channel.js";
import type { StateView } from "../../kernel/state.js";
import { channelsOf } from "../../peers/link.js";
import type { Channel } from "../../records/channel-records.js";
import type { Side } from "../../records/schemas/fields.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Htlc } from "../../records/schemas/ledger.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";

export { availableMsat, takesNewHtlcs } from "../../channels/available-balance.js";
export { isClosing, isLive, isOurDeposit, parseChannelKind } from "../../channels/channel.js";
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
export { whyNotLightningDeposit } from "../../channels/lightning/open/open-channel.js";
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
export { shortIdOfChannel } from "../../channels/short-ids.js";

export type ChannelState = "opening" | "open" | "suspended" | "frozen" | "closing" | "closed";

function iouState(state: StateView, channel: IouChannel): ChannelState {
  const { withdrawal, isIssuer, payouts, arePayoutsConfirmed } = channel;
  // A forced issuer that has paid is done. It keeps the channel only to tell the peer.
  const isPaidOff = withdrawal === "forced" && isIssuer && payoutDueSat(state, channel) === 0n;
  if (isPaidOff && (payouts.length === 0 || arePayoutsConfirmed)) return "closed";
  if (withdrawal) return "closing";
  if (channel.suspension) return "suspended";
  return channel.localStatement.number === 0 ? "opening" : "open";
}

function lightningState(channel: LightningChannel): ChannelState {
  switch (channel.phase.name) {
    case "opening":
      return "opening";
    case "normal":
      return isFunded(channel) ? "open" : "suspended";
    case "frozen":
    case "recovered":
      return "frozen";
    case "shuttingDown":
    case "failed":
    case "forceClosing":
    case "closing":
      return "closing";
    case "settled":
      return "closed";
  }
}

export function stateOf(state: StateView, channel: Channel): ChannelState {
  return channel.kind === "iou" ? iouState(state, channel) : lightningState(channel);
}

/** Each side's balance, and apart from it the HTLCs that are still undecided. */
export function standing({ ledger }: Channel): Record<Side, { freeMsat: Msat; htlcs: Htlc[] }> {
  const expected = expectedStatement(ledger);
  const side = (offeredBy: Side, shareMsat: Msat): { freeMsat: Msat; htlcs: Htlc[] } => {
    const htlcs = expected.htlcs.filter((htlc) => htlc.offeredBy === offeredBy);
    return { freeMsat: remainderMsat(shareMsat, totalMsat(htlcs)), htlcs };
  };
  return { ours: side("ours", expected.ourMsat), theirs: side("theirs", expected.theirMsat) };
}

/**
 * An HTLC stays on a commitment for a moment after its payment is committed. If blocks passed its
 * expiry just then, the payee would have to close the channel to claim it.
 */
export function isSigning(state: StateView): boolean {
  return watchedChannels(state).some(
    ({ id, ledger }) => isLive(state, id) && ledger.changes.length > 0,
  );
}

/** A channel that could carry payments is on its way back up. */
export function isStillConnecting(state: StateView): boolean {
  return state.links.all().some((link) => {
    const { dialId, connectionId } = state.linkStatuses.require(link.name);
    const isResuming = channelsOf(state, link).some(
      (channel) =>
        !isLive(state, channel.id) &&
        stateOf(state, channel) !== "suspended" &&
        !isClosing(channel),
    );
    return isResuming && (dialId ?? connectionId) !== undefined;
  });
}
