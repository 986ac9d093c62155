import { sumMsat, toMsat, ZERO_MSAT } from "../bitcoin/amount.js";
import { setTrust } from "../core/channels/iou/trust.js";
import type { Step } from "../core/kernel/step.js";
import { setFee } from "../core/routing/policy.js";
import { ownTermsOf, type Pair } from "./network-file/network.js";

/** Unless it has terms of its own, an end trusts the other for all that is deposited, and asks the link's fee. */
export function agreeOnTerms(step: Step, link: string, pair: Pair, end: string): void {
  const own = ownTermsOf(end, pair.deposits);
  const beforeMsat = step.state.links.require(link).trustMsat ?? ZERO_MSAT;
  setTrust(step, link, sumMsat([beforeMsat, toMsat(own?.trustSat ?? pair.trustSat)]));
  const fee = own?.fee ?? pair.fee;
  if (fee) setFee(step, link, fee);
}
