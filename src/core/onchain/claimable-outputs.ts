// BOLT 5: the outputs that are ours to claim after a close, and how each is spent.
import { floorToSat } from "../../bitcoin/amount.js";
import { derivePrivateKey, type ChannelSecrets } from "../../bitcoin/lightning/keys.js";
import {
  htlcScript,
  p2wsh,
  toLocalScript,
  toRemoteScript,
} from "../../bitcoin/lightning/scripts.js";
import { SIGHASH_SINGLE_ANYONECANPAY, witnessSignature } from "../../bitcoin/lightning/signing.js";
import { outpoint, splitOutpoint, type Outpoint } from "../../bitcoin/transaction.js";
import { findHtlc } from "../channels/ledger/ledger.js";
import { htlcOutputOf, htlcsWithOutputs } from "../channels/lightning/commitments.js";
import { CLAIM_AHEAD_BLOCKS } from "../channels/lightning/margins.js";
import { hasConfirmedClose, isSpent, type ConfirmedClose } from "../channels/lightning/phase.js";
import { secretsOf } from "../channels/lightning/secrets.js";
import type { Config } from "../kernel/config.js";
import type { CommittedHtlc } from "../records/schemas/commitment.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { Spend } from "../records/schemas/phase.js";
import { FALSE, paidTo, type ClaimableOutput, type ConfirmedOutput } from "./claimable.js";
import { isOurCommitment, readClose, type CloseReading, type OfCommitment } from "./close-kind.js";
import { penaltiesOf } from "./penalty.js";

/** Lets a claim be replaced, and satisfies the delay of one block that goes with anchors. */
const AFTER_ONE_BLOCK = 1;

interface Scene {
  readonly channel: ConfirmedClose;
  readonly secrets: ChannelSecrets;
  /** Of the close, and of the second stages that have spent from it. */
  readonly outputs: readonly ConfirmedOutput[];
}

/** The close's own outputs come first. */
function outputsFrom({ phase }: ConfirmedClose, reading: CloseReading): ConfirmedOutput[] {
  const { txid, height } = phase.close;
  return [
    ...reading.outputs.map((output, index) => ({
      ...output,
      outpoint: outpoint(txid, index),
      height,
    })),
    ...phase.spends.flatMap(({ outpoint: spent, next, txid: stage, height }) =>
      next && splitOutpoint(spent).txid === txid
        ? { ...next, outpoint: outpoint(stage, next.index), height }
        : [],
    ),
  ];
}

/** Our `to_remote` output. It needs no commitment's point, so it works whatever we have forgotten. */
function ourShareOfTheirs(scene: Scene): ClaimableOutput[] {
  const script = toRemoteScript(scene.channel.ours.basepoints.payment);
  return paidTo(script, scene.outputs).map((output) => ({
    ...output,
    purpose: "balance",
    fromHeight: output.height + 1,
    script,
    sequence: AFTER_ONE_BLOCK,
    privateKey: scene.secrets.payment,
    witness: (signature) => [signature],
  }));
}

function ourDelayed(scene: Scene, { keys, point }: OfCommitment): ClaimableOutput[] {
  const { delayBlocks } = scene.channel.theirs;
  const script = toLocalScript(keys, delayBlocks);
  const privateKey = derivePrivateKey(scene.secrets.delayedPayment, point);
  return paidTo(script, scene.outputs).map((output) => ({
    ...output,
    purpose: "balance",
    fromHeight: output.height + delayBlocks,
    script,
    sequence: delayBlocks,
    privateKey,
    witness: (signature) => [signature, FALSE],
  }));
}

/** When an HTLC's claim should be confirmed: ours with time left to fail upstream, theirs before it expires. */
export function deadlineOf({ offeredBy, expiryHeight }: CommittedHtlc): number {
  return offeredBy === "ours" ? expiryHeight + CLAIM_AHEAD_BLOCKS : expiryHeight;
}

function claimableHtlcs(
  { channel, secrets }: Scene,
  { kind: owner, keys, point, commitment }: Extract<CloseReading, { commitment: unknown }>,
): ClaimableOutput[] {
  const { txid, height } = channel.phase.close;
  const privateKey = derivePrivateKey(secrets.htlc, point);
  return htlcsWithOutputs(commitment).flatMap((htlc, position): ClaimableOutput[] => {
    const isTimeout = htlc.offeredBy === "ours";
    const secret = isTimeout ? FALSE : findHtlc(channel.ledger, "theirs", htlc.id)?.preimage;
    if (secret === undefined) return [];

    const amountSat = floorToSat(htlc.amountMsat);
    const claimable: ClaimableOutput = {
      outpoint: outpoint(txid, htlc.outputIndex),
      amountSat,
      privateKey,
      sequence: AFTER_ONE_BLOCK,
      purpose: isTimeout ? "timeout" : "preimage",
      lockTime: isTimeout ? htlc.expiryHeight : undefined,
      fromHeight: Math.max(height, isTimeout ? htlc.expiryHeight : 0) + 1,
      deadlineHeight: deadlineOf(htlc),
      script: htlcScript(keys, htlcOutputOf(htlc, owner)),
      witness: (signature) => [signature, secret],
    };
    if (owner === "theirs") return [claimable];

    const theirSignature = witnessSignature(
      channel.localCommit.htlcSignatures[position]!,
      SIGHASH_SINGLE_ANYONECANPAY,
    );
    const fixedOutput = {
      script: p2wsh(toLocalScript(keys, channel.theirs.delayBlocks)),
      amountSat,
    };
    return [
      {
        ...claimable,
        fixedOutput,
        witness: (signature) => [FALSE, theirSignature, signature, secret],
      },
    ];
  });
}

const claimablesByChannel = new WeakMap<LightningChannel, readonly ClaimableOutput[]>();

/** All that is ours to claim, spent or not. None until the close is in a block. */
export function claimableOutputsOf(
  config: Config,
  channel: LightningChannel,
): readonly ClaimableOutput[] {
  const claimables = claimablesByChannel.get(channel) ?? findClaimableOutputs(config, channel);
  claimablesByChannel.set(channel, claimables);
  return claimables;
}

function findClaimableOutputs(config: Config, channel: LightningChannel): ClaimableOutput[] {
  if (!hasConfirmedClose(channel)) return [];
  const reading = readClose(config, channel);
  const [secrets, outputs] = [secretsOf(config, channel), outputsFrom(channel, reading)];
  const scene = { channel, secrets, outputs };
  const { close, revokedHtlcs: htlcs = [] } = channel.phase;
  return [
    ...ourShareOfTheirs(scene),
    ...(isOurCommitment(reading) ? ourDelayed(scene, reading) : []),
    ...("commitment" in reading ? claimableHtlcs(scene, reading) : []),
    ...(reading.kind === "revoked"
      ? penaltiesOf(channel, secrets.revocation, {
          ...close,
          secret: reading.secret,
          htlcs,
          outputs,
        })
      : []),
  ];
}

export function spendOf(channel: LightningChannel, spent: Outpoint): Spend | undefined {
  return isSpent(channel)
    ? channel.phase.spends.find((spend) => spend.outpoint === spent)
    : undefined;
}

export function unclaimedOutputs(config: Config, channel: LightningChannel): ClaimableOutput[] {
  return claimableOutputsOf(config, channel).filter(
    (claimable) => !spendOf(channel, claimable.outpoint),
  );
}
