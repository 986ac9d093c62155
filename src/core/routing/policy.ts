import { maxMsat, msat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import type { Message } from "../../wire/messages/messages.js";
import { touchChannel } from "../channels/channel.js";
import type { State } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { beginPolicyGrace, formerPolicies } from "./former-policies.js";
import type { Policy } from "./graph/policy.js";
import { forwardMarginBlocks } from "./meeting-point/terms.js";

/** What a node charges for passing a payment on over one of its links. */
export interface Fee {
  readonly baseMsat: Msat;
  /** Millionths of the amount that is passed on. */
  readonly ppm: number;
}

export const NO_FEE: Fee = { baseMsat: ZERO_MSAT, ppm: 0 };

const DEFAULT_CAP_PERCENT = 1n;
const DEFAULT_CAP_MIN_MSAT = msat(10_000n);

export function setFee(step: Step, link: string, fee: Fee): void {
  const before = policyOn(step, link);
  const { channelIds } = step.state.links.update(link, { fee });
  const isRaised = fee.baseMsat > before.baseMsat || fee.ppm > before.ppm;
  // Without a channel, no payer has heard of the old one.
  if (isRaised && channelIds.length > 0) beginPolicyGrace(step, link, before);
  for (const id of channelIds) touchChannel(step, id);
  announcePolicy(step, link);
}

export function feeOf(state: State, link: string): Fee {
  return state.links.require(link).fee ?? NO_FEE;
}

export function policyOn({ state, config }: Step, link: string): Policy {
  return { ...feeOf(state, link), marginBlocks: forwardMarginBlocks(config) };
}

/** An onion may offer the fee or the margin of any of these. */
export function honouredPolicies(step: Step, link: string): Policy[] {
  return [policyOn(step, link), ...formerPolicies(step, link)];
}

/** For the route hints in the peer's invoices. An IOU channel has no `channel_update` to say it. */
export function announcePolicy(step: Step, link: string): void {
  const { baseMsat, ppm, marginBlocks } = policyOn(step, link);
  step.sendOnLink(link, { kind: "link_policy", baseMsat: Number(baseMsat), ppm, marginBlocks });
}

export function onPeerPolicy(step: Step, link: string, message: Message<"link_policy">): void {
  const { baseMsat, ppm, marginBlocks } = message;
  const peerPolicy = { baseMsat: msat(BigInt(baseMsat)), ppm, marginBlocks };
  step.state.linkStatuses.update(link, { peerPolicy });
}

/** The share is rounded down, as in BOLT 7. */
export function feeFor({ baseMsat, ppm }: Fee, amountMsat: Msat): Msat {
  return msat(baseMsat + (amountMsat * BigInt(ppm)) / 1_000_000n);
}

export function feeOnLink(state: State, link: string, amountMsat: Msat): Msat {
  return feeFor(feeOf(state, link), amountMsat);
}

/** The most that a payer pays in fees, unless it says otherwise. */
export function defaultFeeCapMsat(amountMsat: Msat): Msat {
  return maxMsat(msat((amountMsat * DEFAULT_CAP_PERCENT) / 100n), DEFAULT_CAP_MIN_MSAT);
}
