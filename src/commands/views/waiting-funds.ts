// Money in a Lightning channel that is not open: what it waits for, and until when.
import { plural } from "../../base/text.js";
import { toMsat } from "../../bitcoin/amount.js";
import { hasConfirmedClose, isOnChain, shutdownOf } from "../../core/api/queries/channels.js";
import { blocksUnread, chainViewOf, depthOf, tipHeight } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { LightningChannel, StateView } from "../../core/api/types.js";
import { problemOn } from "../../explanations/channel-problems.js";
import { amountFields, formatExact, type AmountFields } from "./amounts.js";
import { standing, stateOf } from "./standing.js";

export type WaitingFunds = AmountFields<"amount"> & {
  readonly link: string;
  readonly channel: number;
  readonly waitsFor: "funding" | "peer" | "close" | "delay" | "expiry" | "claim";
  /** The first block that can hold the claim. */
  readonly claimableAtHeight?: number;
  readonly blocksLeft?: number;
  /** Why another block alone will not end the wait. */
  readonly problem?: string;
};

export function waitingFunds(view: ApiView, channel: LightningChannel): WaitingFunds[] {
  const { state } = view;
  const code = state.channelProblems.get(channel.id)?.code;
  // A refused close or claim has most often lost to the peer's, which the next block shows.
  const isHeldUp = ({ waitsFor }: WaitingFunds): boolean =>
    waitsFor === "funding"
      ? code === "broadcast-refused" && channel.fundingHeight === undefined
      : code === "claim-fee-refused" && (waitsFor === "claim" || waitsFor === "close");
  return waitsOf(view, channel).map((each) =>
    isHeldUp(each) ? { ...each, problem: problemOn(state, channel.id) } : each,
  );
}

function waitsOf(view: ApiView, channel: LightningChannel): WaitingFunds[] {
  const { state } = view;
  if (["open", "closed"].includes(stateOf(state, channel))) return [];
  const place = { link: channel.link, channel: channel.index };
  if (!hasConfirmedClose(channel)) {
    const { freeMsat } = standing(channel).ours;
    const missing = Math.max(1, channel.minimumDepth) - depthOf(state, channel.fundingHeight);
    const facts = { ...place, ...amountFields("amount", freeMsat) };
    if (missing > 0) return [{ ...facts, waitsFor: "funding", blocksLeft: missing }];
    return [
      {
        ...facts,
        waitsFor: isOnChain(channel) || shutdownOf(channel).transaction ? "close" : "peer",
      },
    ];
  }
  return view.unclaimedOutputs(channel.id).map(({ amountSat, fromHeight, purpose }) => {
    const blocksLeft = fromHeight - tipHeight(state);
    const facts = {
      ...place,
      ...amountFields("amount", toMsat(amountSat)),
      claimableAtHeight: fromHeight,
    };
    if (blocksLeft <= 1) return { ...facts, waitsFor: "claim", blocksLeft: 1 };
    return { ...facts, waitsFor: purpose === "timeout" ? "expiry" : "delay", blocksLeft };
  });
}

/** `where` may be empty, if the channel has just been named. */
export function describeWaiting(funds: WaitingFunds, where: string): string {
  const subject = `${formatExact(funds.amountMsat)}${where}`;
  if (funds.problem)
    return `${subject} is held up: its ${funds.waitsFor} cannot get into a block. ${funds.problem}`;
  const blocks = plural(funds.blocksLeft ?? 0, "block");
  const until = `block ${funds.claimableAtHeight}, in ${blocks}`;
  const what = {
    funding: `is confirming: the funding needs ${blocks} more`,
    peer: "waits for the peer",
    close: "is confirming: the close is not in a block yet",
    delay: `can be claimed at ${until}`,
    expiry: `is a lock of yours that can be taken back at ${until}`,
    claim: "is being claimed, and waits for a block",
  }[funds.waitsFor];
  return `${subject} ${what}.`;
}

/** Where blocks come only when someone makes them. */
export function miningHint(state: StateView, waiting: readonly WaitingFunds[]): string | undefined {
  const waits = waiting.flatMap(({ waitsFor, blocksLeft = 1, problem }) =>
    waitsFor === "peer" || problem ? [] : [blocksLeft],
  );
  if (state.chain?.network !== "regtest" || waits.length === 0) return undefined;
  // The blocks may be there already.
  if (!chainViewOf(state) || blocksUnread(state) > 0) return undefined;
  return `To make the blocks: mine ${Math.min(...waits)}`;
}
