// How far the chain has come, as far as this node has read it.
import type { StateView } from "../kernel/state.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import { SELF } from "../records/schemas/tables.js";

/** The highest block that we have heard of. */
export function tipHeight(state: StateView): number {
  return state.chainView.get(SELF)?.tip.height ?? state.nodeRecord.get(SELF)?.scan?.height ?? 0;
}

export function isSynced(state: StateView): boolean {
  const tip = state.chainView.get(SELF)?.tip;
  return tip !== undefined && state.nodeRecord.get(SELF)?.scan?.recent.at(-1) === tip.hash;
}

/** How far this node is behind its own chain source. */
export function blocksUnread(state: StateView): number {
  const scan = state.nodeRecord.get(SELF)?.scan;
  return scan ? Math.max(0, tipHeight(state) - scan.height) : 0;
}

/** Confirmations, by the blocks that have been read. */
export function depthOf(state: StateView, height: number | undefined): number {
  return height === undefined
    ? 0
    : (state.nodeRecord.get(SELF)?.scan?.height ?? height) - height + 1;
}

export function watchedChannels(state: StateView): LightningChannel[] {
  return state.watches.all().map(({ id }) => state.lightningChannels.require(id));
}
