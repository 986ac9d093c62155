// New terms take a while to reach payers, so BOLT 7 has a forwarder go on taking the old ones.
import type { Step, View } from "../kernel/step.js";
import type { FormerPolicy, Policy } from "../records/schemas/link.js";

const GRACE_MS = 10 * 60_000;
/** On one link. Beyond that, the oldest ends early. */
const FORMER_POLICIES_MAX = 16;

/** A clock that has been set back must not make an old fee last. */
export function formerPolicies({ state, nowMs }: View, link: string): FormerPolicy[] {
  const { formerPolicies = [] } = state.links.require(link);
  return formerPolicies.filter(({ replacedAtMs }) => Math.abs(nowMs - replacedAtMs) < GRACE_MS);
}

export function beginPolicyGrace(step: Step, link: string, policy: Policy): void {
  const { baseMsat, ppm, marginBlocks } = policy;
  const former = { baseMsat, ppm, marginBlocks, replacedAtMs: step.nowMs };
  step.state.links.update(link, {
    formerPolicies: [...formerPolicies(step, link), former].slice(-FORMER_POLICIES_MAX),
  });
}
