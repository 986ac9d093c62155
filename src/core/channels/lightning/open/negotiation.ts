// The start and the end of a negotiation.
import { fromHex, toHex, type Hex } from "../../../../base/bytes.js";
import { quoted } from "../../../../base/text.js";
import { toMsat } from "../../../../bitcoin/amount.js";
import type { ChannelId } from "../../../../bitcoin/ids.js";
import type { Funding } from "../../../../bitcoin/lightning/commitment.js";
import { basepointsOf, channelSecrets } from "../../../../bitcoin/lightning/keys.js";
import { fundingScript, p2wsh } from "../../../../bitcoin/lightning/scripts.js";
import type { Step } from "../../../kernel/step.js";
import { ask, isAskedAbout } from "../../../peers/questions.js";
import type { FundingNegotiation } from "../../../records/memory/channel-work.js";
import type { OrderRefusal } from "../../../records/memory/failure.js";
import { ourParams } from "./channel-params.js";
import { depthToAsk } from "./zero-conf.js";

const FUNDING_NEGOTIATION_TIMEOUT_MS = 120_000;

type NewNegotiation = Omit<FundingNegotiation, "stage" | "keySeed" | "ours" | "minimumDepth">;

export function beginNegotiation(step: Step, fields: NewNegotiation): void {
  const keySeed = step.random(32);
  const basepoints = basepointsOf(channelSecrets(step.config.privateKey, keySeed));
  const ours = ourParams(basepoints, fields.fundingSat, fields.theirs?.dustLimitSat);
  const minimumDepth = depthToAsk(step, fields.link, fields.channelType);
  step.state.fundings.put(fields.id, { ...fields, stage: "address", keySeed, ours, minimumDepth });
  step.startTimer("funding", fields.id, FUNDING_NEGOTIATION_TIMEOUT_MS);
  const { id: channelId, link, isFunder, fundingSat, pushMsat, isPublic } = fields;
  if (isFunder || !isAskedAbout(step, "channel"))
    return step.emit({ kind: "makeAddress", channelId });

  const questionId = step.random(16);
  step.state.fundings.update(channelId, { questionId });
  const terms = { channelId, capacityMsat: toMsat(fundingSat), pushMsat, isPublic };
  if (!ask(step, questionId, [link], { topic: "channel", type: "lightning", ...terms }))
    onNegotiationJudged(step, channelId, questionId, false);
}

export function onNegotiationJudged(
  step: Step,
  channelId: ChannelId,
  questionId: string,
  isAccepted: boolean,
): void {
  const { fundings } = step.state;
  const negotiation = fundings.get(channelId);
  // The peer may have called again since, with other terms under the same id.
  if (negotiation?.questionId !== questionId) return;
  if (!isAccepted) {
    endNegotiation(step, channelId);
    const text = "this node has declined the channel";
    return step.sendOnLink(negotiation.link, { kind: "error", channelId, text });
  }
  fundings.update(channelId, { questionId: undefined });
  step.emit({ kind: "makeAddress", channelId });
}

export function endNegotiation(step: Step, id: ChannelId): void {
  step.state.fundings.delete(id);
  step.stopTimer("funding", id);
}

export function abandonFunding(
  step: Step,
  id: ChannelId,
  refusal: OrderRefusal,
  toPeer = "the opening was given up",
): void {
  const negotiation = step.state.fundings.get(id);
  if (!negotiation) return;
  endNegotiation(step, id);
  step.sendOnLink(negotiation.link, {
    kind: "error",
    channelId: negotiation.funding ? channelIdOf(negotiation.funding) : id,
    text: toPeer,
  });
  if (negotiation.isFunder) step.state.refusedDeposits.put(id, refusal);
  else
    step.log(
      "info",
      `A Lightning deposit on link ${quoted(negotiation.link)} was not made.`,
      refusal,
    );
}

export const fundingOutputScript = ({ ours, theirs }: FundingNegotiation): Hex =>
  p2wsh(fundingScript(ours.basepoints.funding, theirs!.basepoints.funding));

export function channelIdOf({ txid, index }: Pick<Funding, "txid" | "index">): Hex {
  const id = BigInt(`0x${toHex(fromHex(txid).reverse())}`) ^ BigInt(index);
  return id.toString(16).padStart(64, "0");
}

export function onNegotiationCutOff(step: Step, { id, link, stage }: FundingNegotiation): void {
  // Some standard nodes refuse a channel by hanging up.
  const mayBeRefusal = stage === "accept" && step.state.links.require(link).isStandard;
  abandonFunding(step, id, { code: mayBeRefusal ? "funding-unanswered" : "funding-link-lost" });
}
