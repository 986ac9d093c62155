// What a node asks for passing a payment on, in fees and in blocks. Both ways to route go by it.
import { maxMsat, msat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import type { Message } from "../../wire/messages/messages.js";
import { touchChannel } from "../channels/touched.js";
import { FORWARD_MARGIN_MIN_BLOCKS, HEIGHT_SLACK_BLOCKS } from "../channels/lightning/margins.js";
import type { StateView } from "../kernel/state.js";
import type { Step, View } from "../kernel/step.js";
import type { Fee, ForwardLimits, Link, Policy } from "../records/schemas/link.js";
import { beginPolicyGrace, formerPolicies } from "./former-policies.js";

export const NO_FEE: Fee = { baseMsat: ZERO_MSAT, ppm: 0 };

const DEFAULT_CAP_PERCENT = 1n;
const DEFAULT_CAP_MIN_MSAT = msat(10_000n);

const isSameFee = (a: Fee, b: Fee): boolean => a.baseMsat === b.baseMsat && a.ppm === b.ppm;

export function setFee(step: Step, link: string, fee: Fee): void {
  changePolicy(step, link, { fee });
  step.raise({ kind: "feeChanged", link });
}

export function setForwardLimits(step: Step, link: string, limits: ForwardLimits): void {
  changePolicy(step, link, { limits });
}

function changePolicy(step: Step, link: string, change: Pick<Link, "fee" | "limits">): void {
  const before = policyOn(step, link);
  const { channelIds } = step.state.links.update(link, change);
  const { baseMsat, ppm, marginBlocks } = policyOn(step, link);
  const isRaised =
    baseMsat > before.baseMsat || ppm > before.ppm || marginBlocks > before.marginBlocks;
  // Without a channel, no payer has heard of the old one.
  if (isRaised && channelIds.length > 0) beginPolicyGrace(step, link, before);
  for (const id of channelIds) touchChannel(step, id);
  announcePolicy(step, link);
  step.raise({ kind: "linkTermsChanged", link });
}

export function feeOf(state: StateView, link: string): Fee {
  return state.links.require(link).fee ?? NO_FEE;
}

export function policyOn({ state, config }: View, link: string): Policy {
  const { fee = NO_FEE, limits } = state.links.require(link);
  // Below the floor, the next hop could claim from us after the previous one has taken its refund.
  const marginBlocks = Math.max(limits?.marginBlocks ?? config.marginBlocks, MARGIN_MIN_BLOCKS);
  return { ...fee, ...limits, marginBlocks };
}

/** Whether the link's limits let us pass this much on in one HTLC. They do not bind our own payments. */
export function isWithinLimits(state: StateView, link: string, amountMsat: Msat): boolean {
  const { minMsat = amountMsat, maxMsat = amountMsat } = state.links.require(link).limits ?? {};
  return amountMsat >= minMsat && amountMsat <= maxMsat;
}

/** An onion may offer the fee or the margin of any of these. */
export function honouredPolicies(view: View, link: string): Policy[] {
  return [policyOn(view, link), ...formerPolicies(view, link)];
}

/** For the route hints in the peer's invoices. An IOU channel has no `channel_update` to say it. */
export function announcePolicy(step: Step, link: string): void {
  const { baseMsat, ppm, marginBlocks } = policyOn(step, link);
  step.sendOnLink(link, { kind: "link_policy", baseMsat: Number(baseMsat), ppm, marginBlocks });
}

export function onPeerPolicy(step: Step, link: string, message: Message<"link_policy">): void {
  const { baseMsat, ppm, marginBlocks } = message;
  const peerPolicy = { baseMsat: msat(BigInt(baseMsat)), ppm, marginBlocks };
  const before = step.state.linkStatuses.require(link).peerPolicy ?? NO_FEE;
  step.state.linkStatuses.update(link, { peerPolicy });
  if (!isSameFee(before, peerPolicy)) step.raise({ kind: "feeChanged", link });
}

/** The share is rounded down, as in BOLT 7. */
export function feeFor({ baseMsat, ppm }: Fee, amountMsat: Msat): Msat {
  return msat(baseMsat + (amountMsat * BigInt(ppm)) / 1_000_000n);
}

export function feeOnLink(state: StateView, link: string, amountMsat: Msat): Msat {
  return feeFor(feeOf(state, link), amountMsat);
}

/** The most that a payer pays in fees, unless it says otherwise. */
export function defaultFeeCapMsat(amountMsat: Msat): Msat {
  return maxMsat(msat((amountMsat * DEFAULT_CAP_PERCENT) / 100n), DEFAULT_CAP_MIN_MSAT);
}

/** The expiry of the HTLC that reaches the payee. It leaves time to claim that HTLC on chain. */
export const FINAL_EXPIRY_BLOCKS = 40;
/** Two weeks: the longest that a payer's money may be tied up. */
export const EXPIRY_MAX_BLOCKS = 2_016;

/** The least margin on a node with a Lightning channel, and in every policy that we tell others. */
export const MARGIN_MIN_BLOCKS = FORWARD_MARGIN_MIN_BLOCKS + HEIGHT_SLACK_BLOCKS;

/** Where there is no Lightning channel, no HTLC is enforced on chain, and any margin will do. */
export function policyForSearches(view: View, link: string): Policy {
  const policy = policyOn(view, link);
  const isSet = view.state.links.require(link).limits?.marginBlocks !== undefined;
  return view.state.watches.size > 0 || isSet
    ? policy
    : { ...policy, marginBlocks: view.config.marginBlocks };
}

export interface Terms {
  readonly amountMsat: Msat;
  readonly expiryBlocks: number;
}

/** What a node with this policy must be offered, in order to offer the outgoing HTLC. */
export function incomingTerms(policy: Policy, { amountMsat, expiryBlocks }: Terms): Terms {
  return {
    amountMsat: msat(amountMsat + feeFor(policy, amountMsat)),
    expiryBlocks: expiryBlocks + policy.marginBlocks,
  };
}
