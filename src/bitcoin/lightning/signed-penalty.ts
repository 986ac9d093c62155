// A penalty that is signed before there is a cheat, so that someone without the key can publish it.
// It takes one output: the cheater may move an HTLC by a second stage, and that voids no other penalty.
import { hash } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { minSat, sat, type Sat } from "../amount.js";
import { REPLACEABLE_SEQUENCE } from "../consensus.js";
import { curve } from "../curve.js";
import { dustLimitSat } from "../dust.js";
import { FEE_RATE_MIN, feeAtRate, fromSatPerVbyte } from "../fee-rate.js";
import { sha256 } from "../hash.js";
import type { ScriptHex, TxHex, Txid } from "../ids.js";
import type { Output } from "../transaction.js";
import { digestByOutputs } from "./digests.js";
import { singleInputTransaction, type SingleInput } from "./layout.js";
import { p2wsh } from "./scripts.js";
import { setWitness, witnessSignature } from "./signing.js";

/** An output of a revoked commitment, and where its penalty pays to. */
export interface PenaltyTerms {
  readonly txid: Txid;
  readonly index: number;
  readonly amountSat: Sat;
  /** The output's witness script. */
  readonly script: ScriptHex;
  readonly revocationKey: Hex;
  readonly sweepScript: ScriptHex;
}

export interface PenaltyVersion {
  readonly feeSat: Sat;
  readonly signature: Hex;
}

export interface SignedPenalty extends PenaltyTerms {
  /** Nobody knows what fees will be, so there are several, from the cheapest up. */
  readonly versions: readonly PenaltyVersion[];
}

/** In sat/vB. An HTLC has no cheap version: its penalty races the cheater's second stage. */
const DELAYED_RATES = [2, 10, 50, 250];
const HTLC_RATES = [10, 50, 250];
export const PENALTY_VERSIONS_MAX = DELAYED_RATES.length;

/** One input, one output without its script, and a witness with only the longest signature. */
const BASE_WEIGHT = 4 * 60 + 79;

/** BOLT 3's two scripts begin with the revocation key, or with its hash. */
const isDelayed = ({ script, revocationKey }: PenaltyTerms): boolean =>
  script.startsWith(`6321${revocationKey}67`);
const isHtlc = ({ script, revocationKey }: PenaltyTerms): boolean =>
  script.startsWith(`76a914${hash("ripemd160", sha256(fromHex(revocationKey)))}8763ac67`);

const selectorOf = (terms: PenaltyTerms): Hex => (isDelayed(terms) ? "01" : terms.revocationKey);

export function penaltyWeight(terms: PenaltyTerms): number {
  const witnessBytes = (selectorOf(terms).length + terms.script.length) / 2;
  return BASE_WEIGHT + 2 * terms.sweepScript.length + witnessBytes;
}

/** At most half of the output goes on fees. None if that would not relay. */
function feesOf(terms: PenaltyTerms): Sat[] {
  const { amountSat, sweepScript } = terms;
  const weight = penaltyWeight(terms);
  const spareSat = amountSat - dustLimitSat(sweepScript);
  if (spareSat < 0n) return [];
  const mostSat = minSat(sat(amountSat / 2n), sat(spareSat));
  const stepSat = feeAtRate(FEE_RATE_MIN, weight);
  const feesSat: Sat[] = [];
  for (const rate of isDelayed(terms) ? DELAYED_RATES : HTLC_RATES) {
    const feeSat = minSat(feeAtRate(fromSatPerVbyte(rate), weight), mostSat);
    // BIP 125: a replacement must also pay for its own relay.
    if (feeSat >= (feesSat.at(-1) ?? 0n) + stepSat) feesSat.push(feeSat);
  }
  return feesSat;
}

const inputOf = ({ txid, index }: PenaltyTerms): SingleInput => ({
  txid,
  index,
  sequence: REPLACEABLE_SEQUENCE,
});

const outputsOf = ({ sweepScript, amountSat }: PenaltyTerms, feeSat: Sat): Output[] => [
  { script: sweepScript, amountSat: sat(amountSat - feeSat) },
];

function digestsOf(terms: PenaltyTerms): (feeSat: Sat) => Uint8Array {
  const digestOf = digestByOutputs(inputOf(terms), 0, terms);
  return (feeSat) => digestOf(outputsOf(terms, feeSat));
}

/** Absent if the output is too small to pay for its own penalty. */
export function signPenalty(
  terms: PenaltyTerms,
  privateKey: Uint8Array,
): SignedPenalty | undefined {
  const feesSat = feesOf(terms);
  if (feesSat.length === 0) return undefined;
  const digestAt = digestsOf(terms);
  const versions = feesSat.map((feeSat) => ({
    feeSat,
    signature: toHex(curve().sign(digestAt(feeSat), privateKey)),
  }));
  return { ...terms, versions };
}

/**
 * Whether the holder of the output's revocation key has signed it. The cheater knows the txid, so it
 * can hand a tower false penalties, to be taken for the true one.
 */
export function isGenuine(penalty: SignedPenalty, output: Output): boolean {
  const { script, revocationKey, versions } = penalty;
  if (p2wsh(script) !== output.script || penalty.amountSat !== output.amountSat) return false;
  if (versions.length === 0 || !(isDelayed(penalty) || isHtlc(penalty))) return false;
  const digestAt = digestsOf(penalty);
  return versions.every(
    ({ feeSat, signature }) =>
      feeSat < output.amountSat &&
      curve().verify(digestAt(feeSat), fromHex(signature), fromHex(revocationKey)),
  );
}

export function penaltyTransaction(terms: PenaltyTerms, version: PenaltyVersion): TxHex {
  const { script } = terms;
  const transaction = singleInputTransaction(inputOf(terms), outputsOf(terms, version.feeSat), 0);
  setWitness(transaction, 0, [witnessSignature(version.signature), selectorOf(terms), script]);
  return transaction.toHex();
}
