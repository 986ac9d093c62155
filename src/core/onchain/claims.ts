// Turns outputs into transactions, and decides what each should pay.
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { floorToSat, sat, sumMsat, type Sat } from "../../bitcoin/amount.js";
import { bitcoinjs } from "../../bitcoin/bitcoinjs.js";
import { REPLACEABLE_SEQUENCE } from "../../bitcoin/consensus.js";
import { FEE_RATE_MIN } from "../../bitcoin/fee-rate.js";
import type { TxHex } from "../../bitcoin/ids.js";
import { ANCHOR_SAT } from "../../bitcoin/lightning/commitment.js";
import { anchorScript, p2wsh } from "../../bitcoin/lightning/scripts.js";
import { setWitness, signInput, witnessSignature } from "../../bitcoin/lightning/signing.js";
import {
  decodeTransaction,
  outpoint,
  outputsOf,
  splitOutpoint,
  totalSat,
  type Output,
} from "../../bitcoin/transaction.js";
import { findHtlc } from "../channels/ledger/ledger.js";
import { htlcsWithOutputs } from "../channels/lightning/commitments.js";
import { secretsOf } from "../channels/lightning/secrets.js";
import type { Config } from "../kernel/config.js";
import type { ChainView } from "../records/memory/chain-view.js";
import type { LightningChannel, SentClaim } from "../records/schemas/lightning-channel.js";
import { deadlineOf } from "./claimable-outputs.js";
import { type ClaimableOutput } from "./claimable.js";

/** One transaction's worth of outputs. */
export interface Claim {
  readonly key: string;
  readonly claimables: readonly ClaimableOutput[];
  /** What is lost if it never confirms. At most half of that goes on fees. */
  readonly worthSat: Sat;
  readonly deadlineHeight?: number;
  /** What is lost if it misses its deadline. At most half of that goes on outbidding the estimate. */
  readonly atRiskSat: Sat;
  /** For an anchor: the commitment that it hurries along. */
  readonly parent?: Version & { readonly weight: number };
}

type Version = Omit<SentClaim, "key" | "worthSat">;

const SECOND_STAGES_PER_CLAIM_MAX = 30;
const URGENT_WITHIN_BLOCKS = 12;
/** This close to its deadline, a claim pays a quarter more for each block that passes it by. */
const BUMP_WITHIN_BLOCKS = 24;
const BUMP_FACTOR = 1.25;
const LONGEST_SIGNATURE = "00".repeat(73);

export const outpointsOfKey = (key: string): string[] => key.split(",");

function claimOf(claimables: readonly ClaimableOutput[]): Claim {
  const deadlines = claimables.flatMap((claimable) => claimable.deadlineHeight ?? []);
  return {
    key: claimables.map((claimable) => claimable.outpoint).join(),
    claimables,
    worthSat: totalSat(claimables),
    atRiskSat: totalSat(claimables),
    deadlineHeight: deadlines.length > 0 ? Math.min(...deadlines) : undefined,
  };
}

/**
 * Each output goes alone, so that a peer that takes one cannot hold up the others. Second stages go
 * together where they can, because each transaction of them needs a coin of the wallet's.
 */
export function claimsFor(claimables: readonly ClaimableOutput[]): Claim[] {
  const groups = new Map<string, ClaimableOutput[][]>();
  for (const claimable of claimables) {
    const name = claimable.fixedOutput ? `${claimable.lockTime}` : claimable.outpoint;
    const chunks = groups.get(name) ?? [];
    const last = chunks.at(-1);
    if (last && last.length < SECOND_STAGES_PER_CLAIM_MAX) last.push(claimable);
    else chunks.push([claimable]);
    groups.set(name, chunks);
  }
  const mostUrgentFirst = (a: Claim, b: Claim): number =>
    (a.deadlineHeight ?? Number.MAX_SAFE_INTEGER) - (b.deadlineHeight ?? Number.MAX_SAFE_INTEGER);
  return [...groups.values()].flat().map(claimOf).sort(mostUrgentFirst);
}

/** For a commitment of either side's that waits for a block. Absent if it has no anchor of ours. */
export function anchorClaim(
  config: Config,
  channel: LightningChannel,
  waiting: { readonly transaction: TxHex; readonly height?: number },
): Claim | undefined {
  const { localCommit, remoteCommit, remoteNextCommit, ledger } = channel;
  const transaction = valueOrThrow(decodeTransaction(waiting.transaction));
  const txid = transaction.getId();
  const outputs = outputsOf(transaction);
  const script = anchorScript(channel.ours.basepoints.funding);
  const index = outputs.findIndex((output) => output.script === p2wsh(script));
  if (index < 0) return undefined;

  const commitment =
    [remoteCommit, remoteNextCommit].find((each) => each?.txid === txid) ?? localCommit;
  const atRisk = htlcsWithOutputs(commitment).filter(
    ({ offeredBy, id }) => offeredBy === "ours" || findHtlc(ledger, "theirs", id)?.preimage,
  );
  const anchor: ClaimableOutput = {
    outpoint: outpoint(txid, index),
    amountSat: ANCHOR_SAT,
    purpose: "anchor",
    fromHeight: 0,
    // The HTLC's own claim comes a block after the commitment, and needs time too.
    deadlineHeight:
      atRisk.length > 0
        ? Math.min(...atRisk.map(deadlineOf)) - URGENT_WITHIN_BLOCKS / 2
        : undefined,
    script,
    sequence: REPLACEABLE_SEQUENCE,
    privateKey: secretsOf(config, channel).funding,
    witness: (signature) => [signature],
  };
  const atRiskMsat = sumMsat(atRisk.map((htlc) => htlc.amountMsat));
  return {
    ...claimOf([anchor]),
    worthSat: floorToSat(sumMsat([commitment.ourMsat, atRiskMsat])),
    atRiskSat: floorToSat(atRiskMsat),
    parent: {
      transaction: waiting.transaction,
      height: waiting.height ?? 0,
      feeSat: sat(channel.funding.amountSat - totalSat(outputs)),
      weight: transaction.weight(),
      satPerKiloWeight: commitment.satPerKiloWeight,
    },
  };
}

export function unsignedClaim({ claimables }: Claim, ownOutput?: Output): Transaction {
  const transaction = new (bitcoinjs().Transaction)();
  transaction.version = 2;
  transaction.locktime = claimables[0]?.lockTime ?? 0;
  for (const claimable of claimables) {
    const { txid, index } = splitOutpoint(claimable.outpoint);
    transaction.addInput(fromHex(txid).reverse(), index, claimable.sequence);
    const output = claimable.fixedOutput ?? ownOutput;
    if (output) transaction.addOutput(fromHex(output.script), output.amountSat);
  }
  return transaction;
}

/** Signs the claimed outputs, which are the transaction's first inputs. The wallet's coins follow. */
export function signedClaim({ claimables }: Claim, transaction: Transaction): Hex {
  for (const [index, claimable] of claimables.entries()) {
    const signature = signInput(
      transaction,
      { index, script: claimable.script, amountSat: claimable.amountSat },
      claimable.privateKey,
    );
    setWitness(transaction, index, [
      ...claimable.witness(witnessSignature(signature)),
      claimable.script,
    ]);
  }
  return transaction.toHex();
}

export function witnessWeight({ claimables }: Claim): number {
  const items = claimables.flatMap((claimable) => [
    ...claimable.witness(LONGEST_SIGNATURE),
    claimable.script,
  ]);
  return claimables.length + items.reduce((total, item) => total + 1 + item.length / 2, 0);
}

/** The rate for a new version of the claim. Absent if the last one should stand. */
export function nextRate(
  view: ChainView,
  claim: Claim,
  weight: number,
  sent?: Version,
): number | undefined {
  const blocksLeft = (claim.deadlineHeight ?? Infinity) - view.tip.height;
  const estimate = view.feeRates[blocksLeft <= URGENT_WITHIN_BLOCKS ? "urgent" : "normal"];
  const withinHalfOf = (amountSat: Sat, rate: number): number =>
    Math.min(Math.ceil(rate), Math.floor((Number(amountSat / 2n) * 1_000) / weight));
  if (!sent) return Math.max(FEE_RATE_MIN, withinHalfOf(claim.worthSat, estimate));

  // BIP 125: a replacement must also pay for its own relay. So even a small rise in the estimate
  // takes this much, or the claim could stay just under the mempool's floor for good.
  const least = sent.satPerKiloWeight + FEE_RATE_MIN;
  const toFollow = estimate > sent.satPerKiloWeight ? Math.max(estimate, least) : 0;
  const isLate = blocksLeft <= BUMP_WITHIN_BLOCKS && view.tip.height > sent.height;
  const toHurry = isLate ? Math.max(sent.satPerKiloWeight * BUMP_FACTOR, least) : 0;
  const rate = Math.max(
    withinHalfOf(claim.worthSat, toFollow),
    withinHalfOf(claim.atRiskSat, toHurry),
  );
  return rate >= least ? rate : undefined;
}
