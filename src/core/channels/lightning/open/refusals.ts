// What to tell a user whose peer will not have the channel.
import { quotedInBrief } from "../../../../base/text.js";
import type { Step } from "../../../kernel/step.js";
import type { FundingNegotiation } from "../../../records/memory/channel-work.js";
import { abandonFunding } from "./negotiation.js";

/** A peer can send 65,000 characters, and matching those would hold the node up. */
const WORDING_READ_MAX = 500;

/** BOLT 2 has no codes for a refusal, so these go by the wording of each implementation. */
const NEXT_STEPS: readonly (readonly [RegExp, string])[] = [
  [
    /below min chan size|funding_amount=.*\(min=|^Funding satoshis .* less than|channel capacity .* below|no channel under/,
    "Deposit more.",
  ],
  [
    /exceeds maximum chan size|funding_amount=.*\(max=|funding_satoshis .* too large/,
    "Deposit less.",
  ],
  [/announcement preference/, "Try it with --private, or if it was private, with --public."],
  [/push amounts are disabled/, "Leave out --push."],
  [/pending channels|rate limit reached/, "Try again once your last deposit has confirmed."],
  [/Synchronizing blockchain/, "Try again once the peer has caught up with the chain."],
  [
    /feerates are too different|feerate_per_kw .* (below|above)|feerate much too low/,
    "The two nodes' fee estimates are far apart. Try again after some blocks.",
  ],
];

export function explainRefusal(peersText: string): string {
  const nextStep =
    NEXT_STEPS.find(([wording]) => wording.test(peersText.slice(0, WORDING_READ_MAX)))?.[1] ??
    "Change what it objects to, or try again later.";
  return `The peer refused it, with ${quotedInBrief(peersText)}. ${nextStep}`;
}

export function onNegotiationCutOff(step: Step, { id, link, stage }: FundingNegotiation): void {
  const mayBeRefusal = stage === "accept" && step.state.links.require(link).isStandard;
  abandonFunding(
    step,
    id,
    mayBeRefusal
      ? "The link went down before the peer answered. Electrum refuses in that way: a channel " +
          "under 200,000 satoshi, or any while its channels are set to be recoverable. Try again, " +
          "and if the same happens, ask the peer's owner what its log says."
      : "The link went down. Try again.",
  );
}
