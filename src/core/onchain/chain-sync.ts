// Reads every block while there are Lightning channels: after downtime too, and again after a
// reorganisation. It needs no transaction index.
import assert from "node:assert/strict";
import type { Result } from "../../base/result.js";
import { isSynced, watchedChannels } from "../channels/chain-tip.js";
import { touchChannel } from "../channels/touched.js";
import { followFeeRate } from "../channels/lightning/update-fee.js";
import type { FetchedBlock } from "../kernel/events.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Channel } from "../records/channel-records.js";
import type { ChainView, Tip } from "../records/memory/chain-view.js";
import type { Scan } from "../records/schemas/node.js";
import { SELF } from "../records/schemas/tables.js";
import { guardDeadlines } from "./deadlines.js";
import { forgetAbove, onEarlierTransactions, onTransactionSeen } from "./spends.js";
import { watchedOutputsOf } from "./watched-outputs.js";

const BLOCKS_PER_FETCH_MAX = 100;
const HASHES_KEPT = 12;
/** If even the oldest hash that we kept is gone, we read this many blocks again. */
const DEEP_REWIND_BLOCKS = 100;
const RETRY_MS = 30_000;
const FETCH_RETRY_MS = 2_000;
/** One failure is usual during a reorganisation. */
const FAILED_FETCHES_TOLERATED = 2;

function scanOf({ nodeRecord }: StateView): Scan {
  const { scan } = nodeRecord.require(SELF);
  assert(scan, "no channel is watched");
  return scan;
}

function setScan(step: Step, scan: Scan | undefined): void {
  step.state.nodeRecord.update(SELF, { scan });
}

export function startWatching(step: Step, { id, kind }: Channel): void {
  const { watches, nodeRecord, chainView } = step.state;
  if (kind === "iou") return;
  if (watches.size === 0) step.emit({ kind: "setGuarding", isGuarding: true });
  watches.put(id, { id, done: [], awaitingFee: [] });
  if (nodeRecord.require(SELF).scan) return;
  const { tip } = chainView.update(SELF, { hasCaughtUp: true });
  setScan(step, { height: tip.height, recent: [tip.hash] });
  step.startTimer("chain", "", RETRY_MS);
}

/** For a channel that was not watched while those blocks were read. */
export function rescanFrom(step: Step, height: number): void {
  const { chainView } = step.state;
  if (scanOf(step.state).height >= height)
    setScan(step, { height: Math.max(-1, height - 1), recent: [] });
  chainView.update(SELF, { isFetchStale: chainView.require(SELF).isFetching });
  follow(step);
}

export function stopWatching(step: Step, { id }: Channel): void {
  const { watches } = step.state;
  if (!watches.get(id)) return;
  watches.delete(id);
  if (watches.size > 0) return;
  setScan(step, undefined);
  step.emit({ kind: "setGuarding", isGuarding: false });
}

export function onTipSeen(step: Step, tip: Tip, feeRates: ChainView["feeRates"]): void {
  step.state.chainView.put(SELF, { ...step.state.chainView.get(SELF), tip, feeRates });
  follow(step);
}

/** An HTLC may be offered soon. Its expiry counts from our tip, so a stale one would get it refused. */
export function refreshTip(step: Step): void {
  if (step.state.watches.size > 0) step.emit({ kind: "checkChain" });
}

/** Also runs on a timer: without a new block, a claim may have been dropped, or a wallet filled. */
export function follow(step: Step): void {
  const { state } = step;
  const view = state.chainView.get(SELF);
  if (!view || view.isFetching || state.watches.size === 0) return;
  if (isSynced(state)) return onSynced(step);

  while (scanOf(state).height >= view.tip.height) {
    stepBack(step);
    if (isSynced(state)) return onSynced(step);
  }
  const fromHeight = scanOf(state).height + 1;
  const toHeight = Math.min(view.tip.height, fromHeight + BLOCKS_PER_FETCH_MAX - 1);
  const watched = watchedChannels(state).flatMap(watchedOutputsOf);
  state.chainView.update(SELF, { isFetching: true });
  step.emit({ kind: "fetchBlocks", fromHeight, toHeight, watched });
}

function stepBack(step: Step): void {
  const { height, recent } = scanOf(step.state);
  const back = recent.length > 1 ? 1 : DEEP_REWIND_BLOCKS;
  const scan = { height: Math.max(-1, height - back), recent: recent.slice(0, -1) };
  setScan(step, scan);
  for (const channel of watchedChannels(step.state)) forgetAbove(step, channel, scan.height);
}

export function onBlocksFetched(
  step: Step,
  fromHeight: number,
  blocks: Result<readonly FetchedBlock[]>,
): void {
  const { state } = step;
  const view = state.chainView.get(SELF);
  if (!view) return;
  state.chainView.update(SELF, { isFetching: false, isFetchStale: false });
  if (view.isFetchStale) return follow(step);
  if (!blocks.ok) return onFetchFailed(step, fromHeight, blocks.error);
  state.chainView.update(SELF, { failedFetches: 0 });

  for (const [position, block] of blocks.value.entries()) {
    const scan = state.nodeRecord.require(SELF).scan;
    const height = fromHeight + position;
    if (scan?.height !== height - 1) break;
    if (block.previousHash !== (scan.recent.at(-1) ?? block.previousHash)) {
      stepBack(step);
      break;
    }
    setScan(step, { height, recent: [...scan.recent, block.hash].slice(-HASHES_KEPT) });
    if (block.earlier) onEarlierTransactions(step, block.earlier);
    for (const transaction of block.transactions) onTransactionSeen(step, transaction, height);
  }

  // The chain has changed since we asked for its tip. Reading on would only go round in circles.
  const { tip } = state.chainView.require(SELF);
  if (state.nodeRecord.require(SELF).scan?.height === tip.height && !isSynced(state)) {
    return retrySoon(step);
  }
  follow(step);
}

function retrySoon(step: Step): void {
  step.emit({ kind: "checkChain" });
  step.startTimer("chain", "", FETCH_RETRY_MS);
}

function onFetchFailed(step: Step, height: number, reason: string): void {
  const { chainView } = step.state;
  const { failedFetches = 0 } = chainView.require(SELF);
  chainView.update(SELF, { failedFetches: failedFetches + 1 });
  const problem = `The blocks from ${height} on could not be read. ${reason}`;
  if (failedFetches < FAILED_FETCHES_TOLERATED) step.log("warn", problem);
  if (failedFetches === FAILED_FETCHES_TOLERATED) {
    // We would see neither a close nor a preimage, so a new HTLC could only be lost.
    chainView.update(SELF, { hasCaughtUp: false });
    step.warn({ code: "blocks-unreadable", height, detail: reason });
  }
  retrySoon(step);
}

function onSynced(step: Step): void {
  const { state } = step;
  state.chainView.update(SELF, { hasCaughtUp: true });
  for (const { id } of state.watches.all()) {
    state.watches.update(id, { done: [] });
    guardDeadlines(step, id);
    followFeeRate(step, state.lightningChannels.require(id));
    touchChannel(step, id);
  }
  step.startTimer("chain", "", RETRY_MS);
}

/** After a start, peers get this long to reconnect and finish their HTLCs off chain. */
const GRACE_MS = 5_000;

export function beginGrace(step: Step): void {
  const { watches } = step.state;
  const [first] = watches.values();
  if (!first) return;
  for (const { id } of watches.all()) watches.update(id, { isInGrace: true });
  step.startTimer("grace", "", GRACE_MS);
  step.emit({ kind: "checkWallet", channelId: first.id });
  follow(step);
}

export function endGrace(step: Step): void {
  for (const { id } of step.state.watches.all())
    step.state.watches.update(id, { isInGrace: false });
  follow(step);
}
