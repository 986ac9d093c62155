// BOLT 2's opening. The funding transaction is broadcast only once we hold a signed way out.
import assert from "node:assert/strict";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { quoted } from "../../../base/text.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import { formatSat, toMsat, type Msat, type Sat } from "../../../bitcoin/amount.js";
import { confirmationsNeeded, GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import type { Funding } from "../../../bitcoin/lightning/commitment.js";
import { basepointsOf, channelSecrets } from "../../../bitcoin/lightning/keys.js";
import { fundingScript, p2wsh } from "../../../bitcoin/lightning/scripts.js";
import { decodeTransaction, outputsOf } from "../../../bitcoin/transaction.js";
import { ANCHORS_CHANNEL_TYPE } from "../../../wire/messages/lightning-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { SignedTransaction } from "../../events.js";
import { peerOn } from "../../links/link.js";
import { tipHeight } from "../../onchain/chain-view.js";
import { startWatching } from "../../onchain/following.js";
import { sendBackup } from "../../recovery/peer-storage.js";
import { SELF, State } from "../../state.js";
import { Step } from "../../step.js";
import {
  admitDeposit,
  firstLedger,
  listChannel,
  nextChannelIndex,
  whyNotDeposit,
} from "../channel-list.js";
import { touchChannel } from "../channel.js";
import { heldStatement } from "../ledger-statements.js";
import type { Ledger } from "../ledger.js";
import { checkOurCommitment, draftOf, signTheirCommitment } from "./commitments.js";
import {
  ourPointAt,
  type ChannelTerms,
  type FundingTalk,
  type SignedCommitment,
} from "./lightning-channel.js";
import {
  commitmentRate,
  ourParty,
  partyOf,
  whyNotAccept,
  whyNotFund,
  whyNotTakeAnswer,
} from "./policy.js";

const FUNDING_TALK_TIMEOUT_MS = 120_000;
const ANNOUNCE_FLAG = 1;

type NewTalk = Pick<
  FundingTalk,
  | "id"
  | "link"
  | "isFunder"
  | "fundingSat"
  | "pushMsat"
  | "feeMaxSat"
  | "isPublic"
  | "satPerKiloWeight"
  | "theirs"
  | "theirPoint"
>;

function beginTalk(step: Step, fields: NewTalk): void {
  const keySeed = step.random(32);
  const basepoints = basepointsOf(channelSecrets(step.config.privateKey, keySeed));
  const ours = ourParty(basepoints, fields.fundingSat, fields.theirs?.dustLimitSat);
  const minimumDepth = confirmationsNeeded(step.state.chain!);
  step.state.fundings.put(fields.id, { ...fields, stage: "address", keySeed, ours, minimumDepth });
  step.startTimer("funding", fields.id, FUNDING_TALK_TIMEOUT_MS);
  step.emit({ kind: "makeAddress", channelId: fields.id });
}

function endTalk(step: Step, id: Hex): void {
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

export function whyNotLightningDeposit(
  state: State,
  link: string,
  fundingSat: Sat,
  pushMsat: Msat,
): string | undefined {
  const view = state.chainView.get(SELF);
  if (!view) return "This node cannot reach its chain. Try again once it can.";
  const peer = peerOn(state, link);
  if (!peer) {
    return `A Lightning channel is opened together with the peer, and link ${quoted(link)} is not connected. Try again once it is.`;
  }
  if (state.links.require(link).isOnOtherChain) {
    return "The peer is on another dummy chain, where your coins do not exist. Give both nodes the same dummyChain, or use --type iou.";
  }
  if (!peer.hasAnchors) {
    return "The peer does not offer channels with anchors, and this node has no other kind. Have anchors switched on there.";
  }
  const problem = whyNotFund(fundingSat, pushMsat, commitmentRate(view.feeRates));
  return problem && `These amounts do not work: ${problem}. Choose others.`;
}

/** Gives the channel's temporary id. */
export function depositLightning(
  step: Step,
  link: string,
  fundingSat: Sat,
  pushMsat: Msat,
  {
    feeMaxSat,
    isPublic = step.state.chain?.network === "regtest",
  }: { feeMaxSat?: Sat; isPublic?: boolean } = {},
): Result<Hex> {
  const { state } = step;
  const objection = whyNotLightningDeposit(state, link, fundingSat, pushMsat);
  if (objection) return refuse(`${objection} Nothing was deposited.`);
  const overLimit = whyNotDeposit(state, link);
  if (overLimit) return refuse(overLimit);

  const id = step.random(32);
  const satPerKiloWeight = commitmentRate(state.chainView.require(SELF).feeRates);
  beginTalk(step, {
    id,
    link,
    isFunder: true,
    fundingSat,
    pushMsat,
    feeMaxSat,
    isPublic,
    satPerKiloWeight,
  });
  return ok(id);
}

export function onOpenChannel(step: Step, link: string, open: Message<"open_channel">): void {
  const { state } = step;
  const { channelId: id, fundingSat, pushMsat, satPerKiloWeight } = open;
  if (state.fundings.get(id) ?? state.openings.get(id) ?? state.channels.get(id)) return;
  const objection =
    whyNotAccept(open, state.chain!, step.config.fundingMinSat) ??
    (state.links.require(link).isOnOtherChain ? "it is for another dummy chain" : undefined) ??
    (state.chainView.get(SELF) ? undefined : "this node cannot reach its chain") ??
    (admitDeposit(step, link) && "there are too many deposits on this link, or too many of late");
  if (objection) return step.sendOnLink(link, { kind: "error", channelId: id, text: objection });
  const offer = {
    theirs: partyOf(open),
    theirPoint: open.firstPoint,
    isPublic: (open.flags & ANNOUNCE_FLAG) !== 0,
  };
  beginTalk(step, { id, link, isFunder: false, fundingSat, pushMsat, satPerKiloWeight, ...offer });
}

export function onSweepAddress(step: Step, id: Hex, address: Result<string>): void {
  const { fundings, chain } = step.state;
  const talk = fundings.get(id);
  if (talk?.stage !== "address") return;
  if (!address.ok)
    return abandonFunding(step, id, address.error, "this node cannot reach its wallet");

  const sweepScript = valueOrThrow(scriptOfAddress(address.value, chain!.network));
  fundings.update(id, { sweepScript, stage: talk.isFunder ? "accept" : "created" });
  const terms = {
    ...talk.ours,
    channelId: id,
    firstPoint: ourPointAt(step.config, talk, 0),
    shutdownScript: "",
    channelType: ANCHORS_CHANNEL_TYPE,
  };
  const { fundingSat, pushMsat, satPerKiloWeight, minimumDepth } = talk;
  const chainHash = GENESIS_HASH[chain!.network];
  step.sendOnLink(
    talk.link,
    talk.isFunder
      ? {
          kind: "open_channel",
          ...terms,
          chainHash,
          fundingSat,
          pushMsat,
          satPerKiloWeight,
          flags: talk.isPublic ? ANNOUNCE_FLAG : 0,
        }
      : { kind: "accept_channel", ...terms, minimumDepth },
  );
}

const fundingOutputScript = ({ ours, theirs }: FundingTalk): Hex =>
  p2wsh(fundingScript(ours.basepoints.funding, theirs!.basepoints.funding));

export function onAcceptChannel(
  step: Step,
  asked: FundingTalk,
  accept: Message<"accept_channel">,
): void {
  const objection = whyNotTakeAnswer(accept, asked);
  if (objection)
    return abandonFunding(step, asked.id, `The peer's terms do not do: ${objection}.`, objection);
  const talk = step.state.fundings.update(asked.id, {
    stage: "transaction",
    theirs: partyOf(accept),
    theirPoint: accept.firstPoint,
    minimumDepth: Math.max(1, accept.minimumDepth),
  });
  const address = addressOfScript(fundingOutputScript(talk), step.state.chain!.network);
  step.emit({ kind: "signFunding", channelId: talk.id, address, amountSat: talk.fundingSat });
}

export function onFundingTransaction(step: Step, id: Hex, signed: Result<SignedTransaction>): void {
  const before = step.state.fundings.get(id);
  if (before?.stage !== "transaction") return;
  if (!signed.ok) return abandonFunding(step, id, signed.error);

  const { feeSat } = signed.value;
  if (feeSat > (before.feeMaxSat ?? feeSat)) {
    return abandonFunding(
      step,
      id,
      `The chain fee would be ${formatSat(feeSat)}. Raise the limit, or wait for lower fees.`,
    );
  }

  const transaction = valueOrThrow(decodeTransaction(signed.value.transaction));
  // A miner could change the id of such a transaction, and the way out would be signed for nothing.
  if (transaction.ins.some((input) => input.witness.length === 0)) {
    const text =
      "The wallet could only pay with coins that are not segwit. Send them to a new bech32 address first.";
    return abandonFunding(step, id, text);
  }
  const script = fundingOutputScript(before);
  const index = outputsOf(transaction).findIndex(
    (each) => each.script === script && each.amountSat === before.fundingSat,
  );
  assert(index >= 0, "the wallet did not pay the funding output");

  const funding = { txid: transaction.getId(), index, amountSat: before.fundingSat };
  const talk = step.state.fundings.update(id, {
    stage: "signed",
    funding,
    fundingTransaction: signed.value.transaction,
    fundingFeeSat: feeSat,
    ordinal: takeOrdinal(step, before.link),
  });
  // The peer stores it with the channel. Any later, we could publish the funding and lose its keys.
  sendBackup(step, talk.link);
  const { signature } = theirFirst(step, talk, funding);
  step.sendOnLink(talk.link, {
    kind: "funding_created",
    channelId: id,
    txid: funding.txid,
    index,
    signature,
  });
}

function takeOrdinal({ state }: Step, link: string): number {
  const ordinal = (state.links.require(link).lightningCount ?? 0) + 1;
  state.links.update(link, { lightningCount: ordinal });
  return ordinal;
}

export function channelIdOf({ txid, index }: Pick<Funding, "txid" | "index">): Hex {
  const id = BigInt(`0x${toHex(fromHex(txid).reverse())}`) ^ BigInt(index);
  return id.toString(16).padStart(64, "0");
}

function ledgerOf({ isFunder, fundingSat, pushMsat, satPerKiloWeight }: FundingTalk): Ledger {
  return {
    ...firstLedger(isFunder, toMsat(fundingSat), pushMsat),
    fee: { satPerKiloWeight, changes: [] },
  };
}

function termsOf({ isFunder, keySeed, ours, theirs }: FundingTalk, funding: Funding): ChannelTerms {
  return { isFunder, keySeed, ours, theirs: theirs!, funding };
}

function theirFirst(step: Step, talk: FundingTalk, funding: Funding): SignedCommitment {
  const draft = draftOf(0, talk.theirPoint!, heldStatement(ledgerOf(talk)));
  return signTheirCommitment(step.config, termsOf(talk, funding), draft);
}

/** The peer's signature on our first commitment. With it, the channel is stored. */
export function onFirstSignature(
  step: Step,
  talk: FundingTalk,
  funding: Funding,
  signature: Hex,
): void {
  const { state, config } = step;
  const id = channelIdOf(funding);
  const terms = termsOf(talk, funding);
  const ledger = ledgerOf(talk);
  const draft = draftOf(0, ourPointAt(config, talk, 0), heldStatement(ledger));
  const held = checkOurCommitment(terms, draft, { signature, htlcSignatures: [] });
  if (!held)
    return abandonFunding(
      step,
      talk.id,
      "The peer's signature is not valid.",
      "the signature is not valid",
    );
  // The peer chooses the id. One that is in use would overwrite a channel with money in it.
  if (state.channels.get(id) || !state.chainView.get(SELF)) {
    return abandonFunding(
      step,
      talk.id,
      "The chain is away, or the channel's id is in use. Try again.",
    );
  }

  endTalk(step, talk.id);
  const { signature: ourSignature, ...theirCurrent } = theirFirst(step, talk, funding);
  const { link, sweepScript, fundingTransaction, fundingFeeSat, minimumDepth } = talk;
  listChannel(step, {
    ...terms,
    ordinal: talk.ordinal ?? takeOrdinal(step, link),
    kind: "lightning",
    id,
    temporaryId: talk.id,
    isPublic: talk.isPublic,
    isStandard: state.links.require(link).isStandard,
    link,
    index: nextChannelIndex(state, link),
    capacityMsat: toMsat(talk.fundingSat),
    ledger,
    held,
    theirCurrent,
    revealed: [],
    sentLast: "signature",
    sweepScript: sweepScript!,
    fundingTransaction,
    fundingFeeSat,
    minimumDepth,
    openedAtHeight: tipHeight(state),
    spends: [],
    claims: [],
  });
  state.sessions.put(id, { progress: "live" });
  startWatching(step, id);
  touchChannel(step, id);
  if (!talk.isFunder)
    step.sendOnLink(link, { kind: "funding_signed", channelId: id, signature: ourSignature });
}
