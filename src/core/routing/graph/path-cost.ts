import type { Msat } from "../../../bitcoin/amount.js";
import type { LiquidityView } from "../../records/memory/liquidity.js";
import { feeFor } from "../policy.js";
import type { Passage, QueryView } from "./query-view.js";

/** Ranks a hop. It is never negative, and never falls as the amount grows. */
export type Cost = (passage: Passage, amountMsat: Msat) => number;

/** What it is worth to have a share of the amount locked for one block longer. */
const DELAY_SHARE_PER_BLOCK = 15e-9;
/** What it is worth to make success e times as likely: a base, and a share of the amount. */
const RISK_BASE_MSAT = 2_000;
const RISK_SHARE = 0.002;
/** Any node may be away, so fewer hops are better. */
const HOP_CHANCE = 0.95;
/** Keeps what was learned from becoming a ban. */
const CHANCE_MIN = 1e-6;

export const byFee: Cost = ({ policy }, amountMsat) => Number(feeFor(policy, amountMsat));

export const byDelay: Cost = ({ policy }) => policy.marginBlocks;

/** Fee, delay and the risk of failing, all in millisatoshi. */
export function byWorth(view: QueryView, liquidity: LiquidityView): Cost {
  const { source, nowMs } = view.query;
  const paidMsat = Number(view.query.amountMsat);
  const blockMsat = paidMsat * DELAY_SHARE_PER_BLOCK;
  const riskMsat = RISK_BASE_MSAT + paidMsat * RISK_SHARE;

  return (passage, amountMsat) => {
    const { id, from, to, policy, capacityMsat } = passage;
    let chance = HOP_CHANCE * liquidity.chanceOfWorking(id, from, to, nowMs);
    // The room in our own channels is known.
    if (from !== source) {
      const loadMsat = view.loadMsat(passage, amountMsat);
      chance *= liquidity.chanceOfRoom(id, to, loadMsat, capacityMsat, nowMs);
    }
    return (
      byFee(passage, amountMsat) +
      policy.marginBlocks * blockMsat -
      Math.log(Math.max(chance, CHANCE_MIN)) * riskMsat
    );
  };
}
