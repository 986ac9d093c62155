// Builds, signs and checks the commitments of both sides.
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { lazy } from "../../../base/lazy.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import { curve } from "../../../bitcoin/curve.js";
import {
  buildCommitment,
  type BuiltCommitment,
  type HtlcOutput,
} from "../../../bitcoin/lightning/commitment.js";
import { htlcDigestsOf } from "../../../bitcoin/lightning/htlc-digest.js";
import { derivePrivateKey } from "../../../bitcoin/lightning/keys.js";
import { fundingScript } from "../../../bitcoin/lightning/scripts.js";
import {
  fundingWitness,
  setWitness,
  signInput,
  type SpentInput,
} from "../../../bitcoin/lightning/signing.js";
import type { Config } from "../../kernel/config.js";
import type {
  Commitment,
  CommittedHtlc,
  SignedCommitment,
} from "../../records/schemas/commitment.js";
import type { Side } from "../../records/schemas/fields.js";
import type { ChannelParams, ChannelTerms } from "../../records/schemas/lightning-channel.js";
import { totalMsat } from "../ledger/ledger.js";
import type { Statement } from "../ledger/statements.js";
import { secretsOf } from "./secrets.js";

type Draft = Omit<Commitment, "txid">;

interface Built extends BuiltCommitment {
  readonly commitment: Commitment;
}

export function fundingInput({ ours, theirs, funding }: ChannelTerms): SpentInput {
  const script = fundingScript(ours.basepoints.funding, theirs.basepoints.funding);
  return { index: 0, script, amountSat: funding.amountSat };
}

export function htlcOutputOf(
  { offeredBy, amountMsat, hash, expiryHeight }: CommittedHtlc,
  owner: Side,
): HtlcOutput {
  return { isOffered: offeredBy === owner, amountMsat, hash, expiryHeight };
}

function paramsByOwner(
  { ours, theirs }: ChannelTerms,
  owner: Side,
): [ChannelParams, ChannelParams] {
  return owner === "ours" ? [ours, theirs] : [theirs, ours];
}

export function draftOf(number: number, point: Hex, statement: Statement): Draft {
  const locked = (side: Side): Msat =>
    totalMsat(statement.htlcs.filter((htlc) => htlc.offeredBy === side));
  return {
    number,
    point,
    ourMsat: msat(statement.ourMsat - locked("ours")),
    theirMsat: msat(statement.theirMsat - locked("theirs")),
    satPerKiloWeight: statement.satPerKiloWeight,
    htlcs: statement.htlcs.map(({ offeredBy, id, amountMsat, hash, expiryHeight }) => {
      return { offeredBy, id, amountMsat, hash, expiryHeight: expiryHeight! };
    }),
  };
}

function assemble(terms: ChannelTerms, owner: Side, draft: Draft): Built {
  const [own, other] = paramsByOwner(terms, owner);
  const isOurs = owner === "ours";
  const built = buildCommitment({
    funding: terms.funding,
    number: draft.number,
    point: draft.point,
    owner: own.basepoints,
    other: other.basepoints,
    isOwnerFunder: terms.isFunder === isOurs,
    delayBlocks: other.delayBlocks,
    dustLimitSat: own.dustLimitSat,
    satPerKiloWeight: draft.satPerKiloWeight,
    ownerMsat: isOurs ? draft.ourMsat : draft.theirMsat,
    otherMsat: isOurs ? draft.theirMsat : draft.ourMsat,
    htlcs: draft.htlcs.map((htlc) => htlcOutputOf(htlc, owner)),
  });
  const htlcs = draft.htlcs.map(({ offeredBy, id, amountMsat, hash, expiryHeight }, position) => {
    const outputIndex = built.outputIndexes[position];
    return { offeredBy, id, amountMsat, hash, expiryHeight, outputIndex };
  });
  return { ...built, commitment: { ...draft, htlcs, txid: built.txid } };
}

/** With the unsigned transaction, which only the chain needs. */
export function build(
  terms: ChannelTerms,
  owner: Side,
  draft: Draft,
): Built & { readonly transaction: Transaction } {
  const built = assemble(terms, owner, draft);
  return { ...built, transaction: built.toTransaction() };
}

/** The HTLCs that are not dust, in the order of their outputs and so of their signatures. */
export function htlcsWithOutputs({
  htlcs,
}: Pick<Commitment, "htlcs">): (CommittedHtlc & { outputIndex: number })[] {
  return htlcs
    .filter(
      (htlc): htlc is CommittedHtlc & { outputIndex: number } => htlc.outputIndex !== undefined,
    )
    .sort((a, b) => a.outputIndex - b.outputIndex);
}

function secondStageDigests(
  terms: ChannelTerms,
  owner: Side,
  { commitment, keys, htlcScripts }: Built,
): Uint8Array[] {
  const htlcs = htlcsWithOutputs(commitment);
  if (htlcs.length === 0) return [];
  const digestOf = htlcDigestsOf(commitment.txid, keys, paramsByOwner(terms, owner)[1].delayBlocks);
  return htlcs.map((htlc) =>
    digestOf(htlc.outputIndex, htlcOutputOf(htlc, owner), htlcScripts[htlc.outputIndex]!),
  );
}

export function signTheirCommitment(
  config: Config,
  terms: ChannelTerms,
  draft: Draft,
): SignedCommitment {
  const built = assemble(terms, "theirs", draft);
  const secrets = secretsOf(config, terms);
  const htlcKey = lazy(() =>
    derivePrivateKey(secrets.htlc, draft.point, terms.ours.basepoints.htlc),
  );
  return {
    ...built.commitment,
    signature: toHex(curve().sign(built.digest, secrets.funding)),
    htlcSignatures: secondStageDigests(terms, "theirs", built).map((digest) =>
      toHex(curve().sign(digest, htlcKey())),
    ),
  };
}

/** Absent unless every signature is right. With one wrong, we could not claim that HTLC. */
export function checkOurCommitment(
  terms: ChannelTerms,
  draft: Draft,
  { signature, htlcSignatures }: Pick<SignedCommitment, "signature" | "htlcSignatures">,
): SignedCommitment | undefined {
  const built = assemble(terms, "ours", draft);
  const digests = secondStageDigests(terms, "ours", built);
  const isValid =
    digests.length === htlcSignatures.length &&
    curve().verify(built.digest, fromHex(signature), fromHex(terms.theirs.basepoints.funding)) &&
    digests.every((digest, position) =>
      curve().verify(digest, fromHex(htlcSignatures[position]!), fromHex(built.keys.otherHtlc)),
    );
  return isValid ? { ...built.commitment, signature, htlcSignatures } : undefined;
}

/** Adds our signature to the peer's, on a transaction that spends the funding output. */
export function completed(
  config: Config,
  terms: ChannelTerms,
  transaction: Transaction,
  theirSignature: Hex,
): Hex {
  const signature = signInput(transaction, fundingInput(terms), secretsOf(config, terms).funding);
  const witness = fundingWitness(
    { key: terms.ours.basepoints.funding, signature },
    { key: terms.theirs.basepoints.funding, signature: theirSignature },
  );
  setWitness(transaction, 0, witness);
  return transaction.toHex();
}
