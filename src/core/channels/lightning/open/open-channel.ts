// The first half of BOLT 2's opening: the two sides agree on terms.
import type { Hex } from "../../../../base/bytes.js";
import { valueOrThrow } from "../../../../base/errors.js";
import { pick } from "../../../../base/pick.js";
import { ok, refuse, type Result } from "../../../../base/result.js";
import { quoted } from "../../../../base/text.js";
import { addressOfScript, scriptOfAddress } from "../../../../bitcoin/address.js";
import type { Msat, Sat } from "../../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../../bitcoin/chain-identity.js";
import type { ChannelId } from "../../../../bitcoin/ids.js";
import { SMALL_FUNDING_MAX_SAT } from "../../../../wire/channel-size.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { StateView } from "../../../kernel/state.js";
import type { Step, View } from "../../../kernel/step.js";
import { peerOn } from "../../../peers/link.js";
import { isMasked } from "../../../peers/masks.js";
import type { FundingNegotiation } from "../../../records/memory/channel-work.js";
import type { OrderRefusal } from "../../../records/memory/failure.js";
import { SELF } from "../../../records/schemas/tables.js";
import { admitDeposit, whyNotDeposit } from "../../channel-list.js";
import { ourPointAt } from "../secrets.js";
import {
  ANNOUNCE_FLAG,
  commitmentRate,
  isPublicOffer,
  paramsOf,
  whyNotAccept,
  whyNotFund,
  whyNotTakeAnswer,
} from "./channel-params.js";
import { typeToOffer } from "./channel-type.js";
import { abandonFunding, beginNegotiation, fundingOutputScript } from "./negotiation.js";
import { whyNotZeroConf } from "./zero-conf.js";

export function whyNotLightningDeposit(
  state: StateView,
  link: string,
  fundingSat: Sat,
  pushMsat: Msat,
): OrderRefusal | undefined {
  const view = state.chainView.get(SELF);
  if (!view) return { code: "no-chain-to-deposit" };
  const peer = peerOn(state, link);
  if (!peer) return { code: "deposit-link-down", link };
  if (state.links.require(link).isOnOtherChain) return { code: "peer-on-other-chain" };
  if (!peer.hasAnchors) return { code: "peer-has-no-anchors" };
  if (fundingSat > SMALL_FUNDING_MAX_SAT && !peer.hasLargeChannels)
    return { code: "peer-has-no-large-channels", limitSat: SMALL_FUNDING_MAX_SAT };
  const detail = whyNotFund(fundingSat, pushMsat, commitmentRate(view.feeRates));
  return detail ? { code: "amounts-unfit", detail } : undefined;
}

export const mayAnnounce = ({ state, config }: View, link: string): boolean =>
  !config.isPrivate && !isMasked(state, link);

/** Gives the channel's temporary id. */
export function depositLightning(
  step: Step,
  link: string,
  fundingSat: Sat,
  pushMsat: Msat,
  {
    feeMaxSat,
    fundingRate,
    isPublic = step.state.chain?.network === "regtest" && mayAnnounce(step, link),
  }: { feeMaxSat?: Sat; fundingRate?: number; isPublic?: boolean } = {},
): Result<Hex, OrderRefusal> {
  const { state } = step;
  const objection =
    whyNotLightningDeposit(state, link, fundingSat, pushMsat) ?? whyNotDeposit(state, link);
  if (objection) return refuse(objection);
  if (isPublic && !mayAnnounce(step, link)) return refuse({ code: "private-channels-only" });

  const id = step.random(32);
  const satPerKiloWeight = commitmentRate(state.chainView.require(SELF).feeRates);
  beginNegotiation(step, {
    id,
    link,
    isFunder: true,
    fundingSat,
    pushMsat,
    feeMaxSat,
    fundingRate,
    isPublic,
    channelType: typeToOffer(!isPublic && peerOn(state, link)?.hasAliases === true),
    satPerKiloWeight,
  });
  return ok(id);
}

function tooManyDeposits(step: Step, link: string): string | undefined {
  const reason = admitDeposit(step, link);
  return (
    reason &&
    `there are too many deposits ${reason === "too-fast" ? "in the last hour" : "on this link"}`
  );
}

export function onOpenChannel(step: Step, link: string, open: Message<"open_channel">): void {
  const { state } = step;
  const { channelId: id, channelType = "" } = open;
  if (state.fundings.get(id) ?? state.openings.get(id) ?? state.channels.get(id)) return;
  const objection =
    whyNotAccept(open, state.knownChain, step.config.fundingMinSat) ??
    whyNotZeroConf(step, link, channelType) ??
    (isPublicOffer(open) && !mayAnnounce(step, link)
      ? "this node takes only private channels, which are not announced"
      : undefined) ??
    (state.links.require(link).isOnOtherChain ? "it is for another dummy chain" : undefined) ??
    (state.chainView.get(SELF) ? undefined : "this node cannot reach its chain") ??
    tooManyDeposits(step, link);
  if (objection) {
    step.log("info", `A Lightning deposit on link ${quoted(link)} was refused: ${objection}.`);
    return step.sendOnLink(link, { kind: "error", channelId: id, text: objection });
  }
  beginNegotiation(step, {
    ...pick(open, "fundingSat", "pushMsat", "satPerKiloWeight"),
    id,
    link,
    isFunder: false,
    theirs: paramsOf(open),
    theirPoint: open.firstPoint,
    isPublic: isPublicOffer(open),
    channelType,
  });
}

export function onSweepAddress(step: Step, id: ChannelId, address: Result<string>): void {
  const { fundings } = step.state;
  const negotiation = fundings.get(id);
  if (negotiation?.stage !== "address" || negotiation.questionId) return;
  if (!address.ok)
    return abandonFunding(
      step,
      id,
      { code: "wallet-failed", detail: address.error },
      "this node cannot reach its wallet",
    );

  const sweepScript = valueOrThrow(scriptOfAddress(address.value, step.state.knownChain.network));
  fundings.update(id, { sweepScript, stage: negotiation.isFunder ? "accept" : "created" });
  const terms = {
    ...negotiation.ours,
    channelId: id,
    firstPoint: ourPointAt(step.config, negotiation, 0),
    // We close to no other address, so a thief of our keys may as well be held to it.
    shutdownScript: sweepScript,
    channelType: negotiation.channelType,
  };
  const { link, isFunder, isPublic, minimumDepth } = negotiation;
  if (!isFunder) return step.sendOnLink(link, { kind: "accept_channel", ...terms, minimumDepth });
  step.sendOnLink(link, {
    kind: "open_channel",
    ...terms,
    ...pick(negotiation, "fundingSat", "pushMsat", "satPerKiloWeight"),
    chainHash: GENESIS_HASH[step.state.knownChain.network],
    flags: isPublic ? ANNOUNCE_FLAG : 0,
  });
}

export function onAcceptChannel(
  step: Step,
  asked: FundingNegotiation,
  accept: Message<"accept_channel">,
): void {
  const objection = whyNotTakeAnswer(accept, asked);
  if (objection)
    return abandonFunding(
      step,
      asked.id,
      { code: "peer-terms-unfit", detail: objection },
      objection,
    );
  // The funding is our own, so if the peer needs no confirmation, neither do we.
  const depthMin = peerOn(step.state, asked.link)?.hasZeroConf ? 0 : 1;
  const negotiation = step.state.fundings.update(asked.id, {
    stage: "transaction",
    theirs: paramsOf(accept),
    theirPoint: accept.firstPoint,
    minimumDepth: Math.max(depthMin, accept.minimumDepth),
  });
  const address = addressOfScript(fundingOutputScript(negotiation), step.state.knownChain.network);
  step.emit({
    kind: "signFunding",
    channelId: negotiation.id,
    address,
    amountSat: negotiation.fundingSat,
    satPerKiloWeight: negotiation.fundingRate,
    keepsReserve: true,
  });
}
