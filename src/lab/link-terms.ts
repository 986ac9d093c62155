import { sumMsat, toMsat, ZERO_MSAT } from "../bitcoin/amount.js";
import { setTrust } from "../core/links/trust.js";
import { setFee } from "../core/routing/fees.js";
import type { Step } from "../core/step.js";
import type { Pair } from "./network-file/network.js";

/** Each end of a network file's link trusts the other for all that is deposited, and asks its fee. */
export function agreeOnTerms(step: Step, link: string, { trustSat, fee }: Pair): void {
  const beforeMsat = step.state.links.require(link).trustMsat ?? ZERO_MSAT;
  setTrust(step, link, sumMsat([beforeMsat, toMsat(trustSat)]));
  if (fee) setFee(step, link, fee);
}
