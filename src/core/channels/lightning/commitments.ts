// Builds, signs and checks the commitments of both sides.
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { lazy } from "../../../base/lazy.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import { curve } from "../../../bitcoin/curve.js";
import { buildCommitment, type Htlc } from "../../../bitcoin/lightning/commitment.js";
import { htlcDigestsOf } from "../../../bitcoin/lightning/htlc-digest.js";
import { derivePrivateKey, type CommitmentKeys } from "../../../bitcoin/lightning/keys.js";
import { fundingScript } from "../../../bitcoin/lightning/scripts.js";
import {
  fundingWitness,
  setWitness,
  signInput,
  verifyInput,
  type SpentInput,
} from "../../../bitcoin/lightning/signing.js";
import type { Config } from "../../step.js";
import type { Statement } from "../ledger-statements.js";
import { totalMsat, type Side } from "../ledger.js";
import type {
  ChannelTerms,
  Commitment,
  CommittedLock,
  Party,
  SignedCommitment,
} from "./lightning-channel.js";
import { secretsOf } from "./secrets.js";

type Draft = Omit<Commitment, "txid">;

interface Built {
  readonly commitment: Commitment;
  readonly transaction: Transaction;
  readonly keys: CommitmentKeys;
  readonly htlcScripts: readonly (Hex | undefined)[];
}

export function fundingInput({ ours, theirs, funding }: ChannelTerms): SpentInput {
  const script = fundingScript(ours.basepoints.funding, theirs.basepoints.funding);
  return { index: 0, script, amountSat: funding.amountSat };
}

export function htlcOf(
  { offeredBy, amountMsat, hash, expiryHeight }: CommittedLock,
  owner: Side,
): Htlc {
  return { isOffered: offeredBy === owner, amountMsat, hash, expiryHeight };
}

function partiesOf({ ours, theirs }: ChannelTerms, owner: Side): [Party, Party] {
  return owner === "ours" ? [ours, theirs] : [theirs, ours];
}

export function draftOf(number: number, point: Hex, statement: Statement): Draft {
  const locked = (side: Side): Msat =>
    totalMsat(statement.locks.filter((lock) => lock.offeredBy === side));
  return {
    number,
    point,
    ourMsat: msat(statement.ourMsat - locked("ours")),
    theirMsat: msat(statement.theirMsat - locked("theirs")),
    satPerKiloWeight: statement.satPerKiloWeight!,
    locks: statement.locks.map(({ offeredBy, id, amountMsat, hash, expiryHeight }) => ({
      offeredBy,
      id,
      amountMsat,
      hash,
      expiryHeight: expiryHeight!,
    })),
  };
}

export function build(terms: ChannelTerms, owner: Side, draft: Draft): Built {
  const [own, other] = partiesOf(terms, owner);
  const isOurs = owner === "ours";
  const { transaction, keys, outputIndexes, htlcScripts } = buildCommitment({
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
    htlcs: draft.locks.map((lock) => htlcOf(lock, owner)),
  });
  const locks = draft.locks.map((lock, position) => ({
    ...lock,
    outputIndex: outputIndexes[position],
  }));
  return {
    commitment: { ...draft, locks, txid: transaction.getId() },
    transaction,
    keys,
    htlcScripts,
  };
}

/** In the order of their outputs, which is the order of their signatures. */
export function locksWithOutputs({
  locks,
}: Pick<Commitment, "locks">): (CommittedLock & { outputIndex: number })[] {
  return locks
    .filter(
      (lock): lock is CommittedLock & { outputIndex: number } => lock.outputIndex !== undefined,
    )
    .sort((a, b) => a.outputIndex - b.outputIndex);
}

function secondStageDigests(
  terms: ChannelTerms,
  owner: Side,
  { commitment, keys, htlcScripts }: Built,
): Uint8Array[] {
  const digestOf = htlcDigestsOf(commitment.txid, keys, partiesOf(terms, owner)[1].delayBlocks);
  return locksWithOutputs(commitment).map((lock) =>
    digestOf(lock.outputIndex, htlcOf(lock, owner), htlcScripts[lock.outputIndex]!),
  );
}

export function signTheirCommitment(
  config: Config,
  terms: ChannelTerms,
  draft: Draft,
): SignedCommitment {
  const built = build(terms, "theirs", draft);
  const secrets = secretsOf(config, terms);
  const htlcKey = lazy(() =>
    derivePrivateKey(secrets.htlc, draft.point, terms.ours.basepoints.htlc),
  );
  return {
    ...built.commitment,
    signature: signInput(built.transaction, fundingInput(terms), secrets.funding),
    htlcSignatures: secondStageDigests(terms, "theirs", built).map((digest) =>
      toHex(curve().sign(digest, htlcKey())),
    ),
  };
}

/** Absent unless every signature is right. With one wrong, we could not claim that lock. */
export function checkOurCommitment(
  terms: ChannelTerms,
  draft: Draft,
  { signature, htlcSignatures }: Pick<SignedCommitment, "signature" | "htlcSignatures">,
): SignedCommitment | undefined {
  const built = build(terms, "ours", draft);
  const digests = secondStageDigests(terms, "ours", built);
  const isValid =
    digests.length === htlcSignatures.length &&
    verifyInput(
      built.transaction,
      fundingInput(terms),
      signature,
      terms.theirs.basepoints.funding,
    ) &&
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
