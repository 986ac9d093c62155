import type { Transaction } from "bitcoinjs-lib";
import { asBuffer, fromHex, type Hex } from "../../base/bytes.js";
import { floorToSat, remainderMsat, sat, toMsat, type Msat, type Sat } from "../amount.js";
import { sha256 } from "../hash.js";
import type { Txid } from "../ids.js";
import type { Output } from "../transaction.js";
import { idAndDigestOf } from "./digests.js";
import { commitmentKeys, type Basepoints, type CommitmentKeys } from "./keys.js";
import { compareOutputs, singleInputTransaction, TRANSACTION_VERSION } from "./layout.js";
import {
  anchorScript,
  fundingScript,
  htlcScript,
  p2wsh,
  toLocalScript,
  toRemoteScript,
  type HtlcConditions,
} from "./scripts.js";

export const ANCHOR_SAT = 330n as Sat;

const COMMITMENT_WEIGHT = 1_124;
const HTLC_OUTPUT_WEIGHT = 172;

// The obscured commitment number is split in two halves of 24 bits, each under a marker byte.
const HALF_BITS = 24n;
const HALF_MASK = 0xff_ffffn;
const SEQUENCE_MARKER = 0x8000_0000n;
const LOCKTIME_MARKER = 0x2000_0000n;

export interface HtlcOutput extends HtlcConditions {
  readonly amountMsat: Msat;
}

export interface Funding {
  readonly txid: Txid;
  readonly index: number;
  readonly amountSat: Sat;
}

interface CommitmentSpec {
  readonly funding: Funding;
  readonly number: number;
  /** The per-commitment point of the owner, the side that can publish this commitment. */
  readonly point: Hex;
  readonly owner: Basepoints;
  readonly other: Basepoints;
  readonly isOwnerFunder: boolean;
  /**
   * BOLT 2's `to_self_delay`: how long the owner must wait for its money. The other side chose it.
   */
  readonly delayBlocks: number;
  /** The owner's dust limit. */
  readonly dustLimitSat: Sat;
  readonly satPerKiloWeight: number;
  /** Both balances are without their HTLCs, and before the fee and the anchors. */
  readonly ownerMsat: Msat;
  readonly otherMsat: Msat;
  readonly htlcs: readonly HtlcOutput[];
}

export interface BuiltCommitment {
  readonly txid: Txid;
  /** What both sides sign, to spend the funding output. */
  readonly digest: Uint8Array;
  /** Unsigned. Each call builds a new one. */
  readonly toTransaction: () => Transaction;
  readonly keys: CommitmentKeys;
  /** For each HTLC of the spec, its output. Absent if it is trimmed. */
  readonly outputIndexes: (number | undefined)[];
  /** The witness script of each HTLC's output, by the output's index. */
  readonly htlcScripts: (Hex | undefined)[];
}

interface CommitmentOutput extends Output {
  readonly htlcScript?: Hex;
  readonly expiryHeight?: number;
}

/** The funder pays this, and two anchors besides. */
export function commitmentFeeSat(satPerKiloWeight: number, htlcOutputs: number): Sat {
  const weight = COMMITMENT_WEIGHT + HTLC_OUTPUT_WEIGHT * htlcOutputs;
  return sat((BigInt(satPerKiloWeight) * BigInt(weight)) / 1_000n);
}

function obscuringMask(funderPaymentKey: Hex, fundeePaymentKey: Hex): bigint {
  return BigInt(asBuffer(sha256(fromHex(funderPaymentKey + fundeePaymentKey))).readUIntBE(26, 6));
}

/** The output scripts that pay one side in the same way in every commitment. */
interface FixedScripts {
  readonly anchor: Hex;
  readonly toRemote: Hex;
}

const fixedScriptsBySide = new WeakMap<Basepoints, FixedScripts>();

function fixedScriptsOf(side: Basepoints): FixedScripts {
  const scripts = fixedScriptsBySide.get(side) ?? {
    anchor: p2wsh(anchorScript(side.funding)),
    toRemote: p2wsh(toRemoteScript(side.payment)),
  };
  fixedScriptsBySide.set(side, scripts);
  return scripts;
}

function htlcOutput(
  spec: CommitmentSpec,
  keys: CommitmentKeys,
  htlc: HtlcOutput,
): CommitmentOutput | undefined {
  const amountSat = floorToSat(htlc.amountMsat);
  if (amountSat < spec.dustLimitSat) return undefined;
  const script = htlcScript(keys, htlc);
  return { script: p2wsh(script), htlcScript: script, amountSat, expiryHeight: htlc.expiryHeight };
}

function balanceAndAnchorOutputs(
  spec: CommitmentSpec,
  keys: CommitmentKeys,
  htlcOutputs: number,
): Output[] {
  const costMsat = toMsat(
    sat(commitmentFeeSat(spec.satPerKiloWeight, htlcOutputs) + 2n * ANCHOR_SAT),
  );
  const sides = [
    {
      balanceMsat: spec.isOwnerFunder ? remainderMsat(spec.ownerMsat, costMsat) : spec.ownerMsat,
      script: p2wsh(toLocalScript(keys, spec.delayBlocks)),
      anchor: fixedScriptsOf(spec.owner).anchor,
    },
    {
      balanceMsat: spec.isOwnerFunder ? spec.otherMsat : remainderMsat(spec.otherMsat, costMsat),
      script: fixedScriptsOf(spec.other).toRemote,
      anchor: fixedScriptsOf(spec.other).anchor,
    },
  ];
  const outputs: Output[] = [];
  for (const { balanceMsat, script, anchor } of sides) {
    const amountSat = floorToSat(balanceMsat);
    const hasOutput = amountSat >= spec.dustLimitSat;
    if (hasOutput) outputs.push({ script, amountSat });
    if (hasOutput || htlcOutputs > 0) outputs.push({ script: anchor, amountSat: ANCHOR_SAT });
  }
  return outputs;
}

/** Whether the funder can afford the fee and the anchors is for the caller to check. */
export function buildCommitment(spec: CommitmentSpec): BuiltCommitment {
  const keys = commitmentKeys(spec.point, spec.owner, spec.other);
  const outputOfEachHtlc = spec.htlcs.map((htlc) => htlcOutput(spec, keys, htlc));
  const htlcOutputs = outputOfEachHtlc.filter((output) => output !== undefined);
  const outputs: CommitmentOutput[] = [
    ...htlcOutputs,
    ...balanceAndAnchorOutputs(spec, keys, htlcOutputs.length),
  ];
  // Offered HTLCs can have equal outputs and yet different HTLC transactions.
  outputs.sort((a, b) => compareOutputs(a, b) || (a.expiryHeight ?? 0) - (b.expiryHeight ?? 0));

  const [funder, fundee] = spec.isOwnerFunder ? [spec.owner, spec.other] : [spec.other, spec.owner];
  const obscured = BigInt(spec.number) ^ obscuringMask(funder.payment, fundee.payment);
  const sequence = Number(SEQUENCE_MARKER | (obscured >> HALF_BITS));
  const locktime = Number(LOCKTIME_MARKER | (obscured & HALF_MASK));
  const { txid: fundingTxid, index, amountSat } = spec.funding;
  const input = { txid: fundingTxid, index, sequence };
  const script = fundingScript(spec.owner.funding, spec.other.funding);
  const { txid, digest } = idAndDigestOf(input, outputs, locktime, { script, amountSat });
  return {
    txid,
    digest,
    toTransaction: () => singleInputTransaction(input, outputs, locktime),
    keys,
    outputIndexes: outputOfEachHtlc.map((output) => output && outputs.indexOf(output)),
    htlcScripts: outputs.map((output) => output.htlcScript),
  };
}

export function hasCommitmentShape({ version, ins, locktime }: Transaction): boolean {
  const [input] = ins;
  if (version !== TRANSACTION_VERSION || !input || ins.length > 1) return false;
  const halves = [BigInt(input.sequence) ^ SEQUENCE_MARKER, BigInt(locktime) ^ LOCKTIME_MARKER];
  return halves.every((half) => half <= HALF_MASK);
}

/** Absent if the transaction does not have a commitment's shape. */
export function commitmentNumberOf(
  transaction: Transaction,
  funderPaymentKey: Hex,
  fundeePaymentKey: Hex,
): number | undefined {
  if (!hasCommitmentShape(transaction)) return undefined;
  const upper = BigInt(transaction.ins[0]!.sequence) ^ SEQUENCE_MARKER;
  const lower = BigInt(transaction.locktime) ^ LOCKTIME_MARKER;
  return Number(((upper << HALF_BITS) | lower) ^ obscuringMask(funderPaymentKey, fundeePaymentKey));
}
