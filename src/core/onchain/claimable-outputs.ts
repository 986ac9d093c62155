// BOLT 5: the outputs that are ours to claim after a close, and how each is spent.
import type { Hex } from "../../base/bytes.js";
import { floorToSat, type Sat } from "../../bitcoin/amount.js";
import {
  derivePrivateKey,
  deriveRevocationPrivateKey,
  type ChannelSecrets,
} from "../../bitcoin/lightning/keys.js";
import {
  htlcScript,
  p2wsh,
  toLocalScript,
  toRemoteScript,
} from "../../bitcoin/lightning/scripts.js";
import { SIGHASH_SINGLE_ANYONECANPAY, witnessSignature } from "../../bitcoin/lightning/signing.js";
import { outpoint, splitOutpoint, type Outpoint, type Output } from "../../bitcoin/transaction.js";
import type { Spend } from "../channels/chain-tip.js";
import { findHtlc } from "../channels/ledger/ledger.js";
import { htlcOutputOf, htlcsWithOutputs } from "../channels/lightning/commitments.js";
import type { CommittedHtlc, LightningChannel } from "../channels/lightning/lightning-channel.js";
import { CLAIM_AHEAD_BLOCKS } from "../channels/lightning/margins.js";
import { secretsOf } from "../channels/lightning/secrets.js";
import type { Config } from "../kernel/step.js";
import { readClose, type CloseReading } from "./close-kind.js";

export interface ClaimableOutput {
  readonly outpoint: Outpoint;
  readonly amountSat: Sat;
  readonly purpose: "balance" | "timeout" | "preimage" | "penalty" | "anchor";
  /** The first block that can hold the claim. */
  readonly fromHeight: number;
  /** By when the claim should be in a block, before the peer can take the money. */
  readonly deadlineHeight?: number;

  readonly script: Hex;
  readonly sequence: number;
  readonly lockTime?: number;
  readonly privateKey: Uint8Array;
  /** Without the script, which comes last. */
  witness(signature: Hex): Hex[];
  /** In a second stage: the one output that the peer has signed for. The wallet pays the fee. */
  readonly fixedOutput?: Output;
}

const TRUE = "01";
const FALSE = "";
/** Lets a claim be replaced, and satisfies the delay of one block that goes with anchors. */
const AFTER_ONE_BLOCK = 1;
export const REPLACEABLE = 0xffff_fffd;

interface Scene {
  readonly channel: LightningChannel;
  readonly reading: CloseReading;
  readonly secrets: ChannelSecrets;
  readonly txid: Hex;
  readonly height: number;
}

type Place = Pick<ClaimableOutput, "outpoint" | "amountSat"> & { readonly height: number };

/** The outputs with this script: in the close, and in the second stages that have spent from it. */
function placesOf({ channel, reading, txid, height }: Scene, script: Hex): Place[] {
  const outputScript = p2wsh(script);
  const inClose = reading.outputs.flatMap(({ script: each, amountSat }, index) =>
    each === outputScript ? [{ outpoint: outpoint(txid, index), amountSat, height }] : [],
  );
  const inSecondStages = channel.spends.flatMap(
    ({ outpoint: spent, next, txid: stage, height: at }) =>
      next?.script === outputScript && splitOutpoint(spent).txid === txid
        ? [{ outpoint: outpoint(stage, next.index), amountSat: next.amountSat, height: at }]
        : [],
  );
  return [...inClose, ...inSecondStages];
}

/** It needs no commitment's point, so it works whatever we have forgotten. */
function ourShareOfTheirs(scene: Scene): ClaimableOutput[] {
  const script = toRemoteScript(scene.channel.ours.basepoints.payment);
  return placesOf(scene, script).map((place) => ({
    ...place,
    purpose: "balance",
    fromHeight: place.height + 1,
    script,
    sequence: AFTER_ONE_BLOCK,
    privateKey: scene.secrets.payment,
    witness: (signature) => [signature],
  }));
}

function ourDelayed(scene: Scene): ClaimableOutput[] {
  const { delayBlocks } = scene.channel.theirs;
  const script = toLocalScript(scene.reading.keys!, delayBlocks);
  const privateKey = derivePrivateKey(scene.secrets.delayedPayment, scene.reading.point!);
  return placesOf(scene, script).map((place) => ({
    ...place,
    purpose: "balance",
    fromHeight: place.height + delayBlocks,
    script,
    sequence: delayBlocks,
    privateKey,
    witness: (signature) => [signature, FALSE],
  }));
}

/** The peer's delayed outputs and every lock. A second stage only moves a lock to a delayed output. */
function penalties(scene: Scene): ClaimableOutput[] {
  const { channel, reading, txid, height } = scene;
  const keys = reading.keys!;
  const { delayBlocks } = channel.ours;
  const privateKey = deriveRevocationPrivateKey(
    scene.secrets.revocation,
    reading.revocationSecret!,
  );
  const penalty = (place: Place, script: Hex, selector: Hex): ClaimableOutput => ({
    ...place,
    purpose: "penalty",
    fromHeight: place.height,
    deadlineHeight: place.height + delayBlocks - 1,
    script,
    sequence: REPLACEABLE,
    privateKey,
    witness: (signature) => [signature, selector],
  });

  const delayed = toLocalScript(keys, delayBlocks);
  const htlcs = htlcsWithOutputs({ htlcs: channel.revokedHtlcs ?? [] }).map((htlc) => {
    const place = {
      outpoint: outpoint(txid, htlc.outputIndex),
      amountSat: floorToSat(htlc.amountMsat),
      height,
    };
    return penalty(place, htlcScript(keys, htlcOutputOf(htlc, "theirs")), keys.revocation);
  });
  return [...placesOf(scene, delayed).map((place) => penalty(place, delayed, TRUE)), ...htlcs];
}

/** When a lock's claim should be confirmed: ours with time left to fail upstream, theirs before it expires. */
export function deadlineOf({ offeredBy, expiryHeight }: CommittedHtlc): number {
  return offeredBy === "ours" ? expiryHeight + CLAIM_AHEAD_BLOCKS : expiryHeight;
}

function claimableHtlcs({ channel, reading, secrets, txid, height }: Scene): ClaimableOutput[] {
  const keys = reading.keys!;
  const owner = reading.kind === "ours" ? "ours" : "theirs";
  const privateKey = derivePrivateKey(secrets.htlc, reading.point!);
  return htlcsWithOutputs(reading.commitment!).flatMap((htlc, position): ClaimableOutput[] => {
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

/** Spent or not. None until the close is in a block. */
export function claimableOutputsOf(
  config: Config,
  channel: LightningChannel,
): readonly ClaimableOutput[] {
  const claimables = claimablesByChannel.get(channel) ?? findClaimableOutputs(config, channel);
  claimablesByChannel.set(channel, claimables);
  return claimables;
}

function findClaimableOutputs(config: Config, channel: LightningChannel): ClaimableOutput[] {
  const { close } = channel;
  if (close?.height === undefined) return [];
  const reading = readClose(config, channel);
  const scene = {
    channel,
    reading,
    secrets: secretsOf(config, channel),
    txid: close.txid,
    height: close.height,
  };
  return [
    ...ourShareOfTheirs(scene),
    ...(reading.isOurCommitment ? ourDelayed(scene) : []),
    ...(reading.commitment ? claimableHtlcs(scene) : []),
    ...(reading.kind === "revoked" ? penalties(scene) : []),
  ];
}

export function spendOf(channel: LightningChannel, spent: Outpoint): Spend | undefined {
  return channel.spends.find((spend) => spend.outpoint === spent);
}

export function unclaimedOutputs(config: Config, channel: LightningChannel): ClaimableOutput[] {
  return claimableOutputsOf(config, channel).filter(
    (claimable) => !spendOf(channel, claimable.outpoint),
  );
}
