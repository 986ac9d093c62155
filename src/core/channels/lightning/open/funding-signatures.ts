// The second half of BOLT 2's opening. The funding is broadcast only once we hold a signed way out.
import assert from "node:assert/strict";
import type { Hex } from "../../../../base/bytes.js";
import { valueOrThrow } from "../../../../base/errors.js";
import type { Result } from "../../../../base/result.js";
import { toMsat } from "../../../../bitcoin/amount.js";
import type { ChannelId } from "../../../../bitcoin/ids.js";
import type { Funding } from "../../../../bitcoin/lightning/commitment.js";
import { decodeTransaction, outputsOf } from "../../../../bitcoin/transaction.js";
import type { SignedTransaction } from "../../../kernel/events.js";
import type { Step } from "../../../kernel/step.js";
import type { FundingNegotiation } from "../../../records/memory/channel-work.js";
import type { SignedCommitment } from "../../../records/schemas/commitment.js";
import type { Ledger } from "../../../records/schemas/ledger.js";
import type { ChannelTerms } from "../../../records/schemas/lightning-channel.js";
import { SELF } from "../../../records/schemas/tables.js";
import { tipHeight } from "../../chain-tip.js";
import { firstLedger, listChannel, nextChannelIndex } from "../../channel-list.js";
import { touchChannel } from "../../touched.js";
import { localStatementOf } from "../../ledger/statements.js";
import { checkOurCommitment, draftOf, signTheirCommitment } from "../commitments.js";
import { ourPointAt } from "../secrets.js";
import { isAliasOnlyType } from "./channel-type.js";
import { abandonFunding, channelIdOf, endNegotiation, fundingOutputScript } from "./negotiation.js";

export function onFundingTransaction(
  step: Step,
  id: ChannelId,
  signed: Result<SignedTransaction>,
): void {
  const before = step.state.fundings.get(id);
  if (before?.stage !== "transaction") return;
  if (!signed.ok) return abandonFunding(step, id, { code: "wallet-failed", detail: signed.error });

  const { feeSat } = signed.value;
  const { feeMaxSat = feeSat } = before;
  if (feeSat > feeMaxSat)
    return abandonFunding(step, id, {
      code: "funding-fee-over-limit",
      feeSat,
      limitSat: feeMaxSat,
    });

  const transaction = valueOrThrow(decodeTransaction(signed.value.transaction));
  // A miner could change the id of such a transaction, and the way out would be signed for nothing.
  if (transaction.ins.some((input) => input.witness.length === 0))
    return abandonFunding(step, id, { code: "coins-not-segwit" });
  const script = fundingOutputScript(before);
  const index = outputsOf(transaction).findIndex(
    (each) => each.script === script && each.amountSat === before.fundingSat,
  );
  assert(index >= 0, "the wallet did not pay the funding output");

  const funding = { txid: transaction.getId(), index, amountSat: before.fundingSat };
  const negotiation = step.state.fundings.update(id, {
    stage: "signed",
    funding,
    fundingTransaction: signed.value.transaction,
    fundingFeeSat: feeSat,
    ordinal: takeOrdinal(step, before.link),
  });
  // Our backup goes to the peer now. Any later, we could publish the funding and then lose its keys.
  step.raise({ kind: "fundingSigned", link: negotiation.link });
  const { signature } = theirFirst(step, negotiation, funding);
  step.sendOnLink(negotiation.link, {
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

function ledgerOf({
  isFunder,
  fundingSat,
  pushMsat,
  satPerKiloWeight,
}: FundingNegotiation): Ledger {
  return {
    ...firstLedger(isFunder, toMsat(fundingSat), pushMsat),
    fee: { satPerKiloWeight, changes: [] },
  };
}

function termsOf(
  { isFunder, keySeed, ours, theirs }: FundingNegotiation,
  funding: Funding,
): ChannelTerms {
  return { isFunder, keySeed, ours, theirs: theirs!, funding };
}

function theirFirst(
  step: Step,
  negotiation: FundingNegotiation,
  funding: Funding,
): SignedCommitment {
  const draft = draftOf(0, negotiation.theirPoint!, localStatementOf(ledgerOf(negotiation)));
  return signTheirCommitment(step.config, termsOf(negotiation, funding), draft);
}

/** The peer's signature on our first commitment. With it, the channel is stored. */
export function onFirstSignature(
  step: Step,
  negotiation: FundingNegotiation,
  funding: Funding,
  signature: Hex,
): void {
  const { state, config } = step;
  const id = channelIdOf(funding);
  const terms = termsOf(negotiation, funding);
  const ledger = ledgerOf(negotiation);
  const draft = draftOf(0, ourPointAt(config, negotiation, 0), localStatementOf(ledger));
  const localCommit = checkOurCommitment(terms, draft, { signature, htlcSignatures: [] });
  if (!localCommit)
    return abandonFunding(
      step,
      negotiation.id,
      { code: "funding-signature-invalid" },
      "the signature is not valid",
    );
  // The peer chooses the id. One that is in use would overwrite a channel with money in it.
  if (state.channels.get(id) || !state.chainView.get(SELF)) {
    return abandonFunding(step, negotiation.id, { code: "funding-not-recorded" });
  }

  endNegotiation(step, negotiation.id);
  const { signature: ourSignature, ...remoteCommit } = theirFirst(step, negotiation, funding);
  const { link, sweepScript, fundingTransaction, fundingFeeSat, minimumDepth } = negotiation;
  listChannel(step, {
    ...terms,
    ordinal: negotiation.ordinal ?? takeOrdinal(step, link),
    kind: "lightning",
    id,
    temporaryId: negotiation.id,
    isPublic: negotiation.isPublic,
    ...(isAliasOnlyType(negotiation.channelType) && { isAliasOnly: true }),
    ...(minimumDepth === 0 && { zeroConf: "trusted" }),
    isStandard: state.links.require(link).isStandard,
    link,
    index: nextChannelIndex(state, link),
    capacityMsat: toMsat(negotiation.fundingSat),
    ledger,
    localCommit,
    remoteCommit,
    remoteSecrets: [],
    sentLast: "signature",
    sweepScript: sweepScript!,
    fundingTransaction,
    fundingFeeSat,
    minimumDepth,
    openedAtHeight: tipHeight(state),
    phase: { name: "opening" },
    claims: [],
    walletFees: [],
  });
  state.sessions.put(id, { progress: "live" });

  touchChannel(step, id);
  if (!negotiation.isFunder)
    step.sendOnLink(link, { kind: "funding_signed", channelId: id, signature: ourSignature });
}
