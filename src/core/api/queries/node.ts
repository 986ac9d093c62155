// The node as a whole: its links, its chain and its memory.
import type { StateView } from "../../kernel/state.js";
import type { ChainView } from "../../records/memory/chain-view.js";
import type { NwcRelay } from "../../records/memory/nwc-relay.js";
import type { NodeRecord } from "../../records/schemas/node.js";
import { SELF } from "../../records/schemas/tables.js";

export { blocksUnread, depthOf, tipHeight, watchedChannels } from "../../channels/chain-tip.js";
export { owedMsat, trustMsat } from "../../channels/iou/trust.js";
export {
  needsFeeReserve,
  WALLET_RESERVE_SAT,
  whyReserveForbids,
} from "../../channels/lightning/wallet-reserve.js";
export { isSilent } from "../../channels/silence.js";
export { lastingNameOf } from "../../kernel/lasting-names.js";
export { sureNowMs } from "../../kernel/sure-time.js";
export { announcedAddresses } from "../../peers/announced-addresses.js";
export { linksTo } from "../../peers/key-links.js";
export { amikoLinksOf, channelsOf, linksOf, peerOn } from "../../peers/link.js";
export { whyNotLinkName } from "../../peers/make-link.js";
export { NEW_LINK_STATUS } from "../../records/memory/connection.js";
export { memoryGapOf } from "../../recovery/memory-gap.js";
export { awaitsPeers } from "../../recovery/old-state.js";

/** Absent while the chain is away. */
export const chainViewOf = (state: StateView): ChainView | undefined => state.chainView.get(SELF);

/** Absent while Nostr Wallet Connect is off. */
export const nwcRelayOf = (state: StateView): NwcRelay | undefined => state.nwcRelay.get(SELF);

export const nodeRecordOf = (state: StateView): NodeRecord => state.nodeRecord.get(SELF) ?? {};

export const isLikelyOld = (state: StateView): boolean =>
  state.doubt.get(SELF)?.isLikelyOld === true;
