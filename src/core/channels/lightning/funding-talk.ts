// The start and the end of a negotiation.
import type { Hex } from "../../../base/bytes.js";
import { quoted } from "../../../base/text.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { Funding } from "../../../bitcoin/lightning/commitment.js";
import { basepointsOf, channelSecrets } from "../../../bitcoin/lightning/keys.js";
import { fundingScript, p2wsh } from "../../../bitcoin/lightning/scripts.js";
import { Step } from "../../step.js";
import { channelIdOf } from "./funding.js";
import type { Party } from "./lightning-channel.js";
import { ourParty } from "./policy.js";
import { depthToAsk } from "./zero-conf.js";

/** A channel that is being negotiated. It lives in memory: until it is signed, nothing is at stake. */
export interface FundingTalk {
  readonly id: Hex;
  readonly link: string;
  readonly isFunder: boolean;
  readonly stage: "address" | "accept" | "transaction" | "created" | "signed";
  readonly keySeed: Hex;
  readonly fundingSat: Sat;
  readonly feeMaxSat?: Sat;
  /** Of the funding transaction, for 1,000 weight units. Absent for the chain's estimate. */
  readonly fundingRate?: number;
  readonly isPublic: boolean;
  readonly channelType: Hex;
  readonly pushMsat: Msat;
  readonly satPerKiloWeight: number;
  readonly ours: Party;
  readonly minimumDepth: number;
  readonly sweepScript?: Hex;
  readonly theirs?: Party;
  readonly theirPoint?: Hex;
  readonly funding?: Funding;
  readonly fundingTransaction?: Hex;
  readonly fundingFeeSat?: Sat;
  /** The funder's, from when it has signed. */
  readonly ordinal?: number;
}

const FUNDING_TALK_TIMEOUT_MS = 120_000;

type NewTalk = Pick<
  FundingTalk,
  | "id"
  | "link"
  | "isFunder"
  | "fundingSat"
  | "pushMsat"
  | "feeMaxSat"
  | "fundingRate"
  | "isPublic"
  | "channelType"
  | "satPerKiloWeight"
  | "theirs"
  | "theirPoint"
>;

export function beginTalk(step: Step, fields: NewTalk): void {
  const keySeed = step.random(32);
  const basepoints = basepointsOf(channelSecrets(step.config.privateKey, keySeed));
  const ours = ourParty(basepoints, fields.fundingSat, fields.theirs?.dustLimitSat);
  const minimumDepth = depthToAsk(step, fields.link, fields.channelType);
  step.state.fundings.put(fields.id, { ...fields, stage: "address", keySeed, ours, minimumDepth });
  step.startTimer("funding", fields.id, FUNDING_TALK_TIMEOUT_MS);
  step.emit({ kind: "makeAddress", channelId: fields.id });
}

export function endTalk(step: Step, id: Hex): void {
  step.state.fundings.delete(id);
  step.stopTimer("funding", id);
}

export function abandonFunding(
  step: Step,
  id: Hex,
  text: string,
  toPeer = "the opening was given up",
): void {
  const talk = step.state.fundings.get(id);
  if (!talk) return;
  endTalk(step, id);
  step.sendOnLink(talk.link, {
    kind: "error",
    channelId: talk.funding ? channelIdOf(talk.funding) : id,
    text: toPeer,
  });
  if (talk.isFunder) step.state.channelProblems.put(id, { text });
  else step.log("info", `A Lightning deposit on link ${quoted(talk.link)} was not made. ${text}`);
}

export const fundingOutputScript = ({ ours, theirs }: FundingTalk): Hex =>
  p2wsh(fundingScript(ours.basepoints.funding, theirs!.basepoints.funding));
