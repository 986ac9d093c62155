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
import { findLock } from "../channels/ledger.js";
import { htlcOf, locksWithOutputs } from "../channels/lightning/commitments.js";
import type { CommittedLock, LightningChannel } from "../channels/lightning/lightning-channel.js";
import { CLAIM_AHEAD_BLOCKS } from "../channels/lightning/margins.js";
import { secretsOf } from "../channels/lightning/secrets.js";
import type { Config } from "../step.js";
import type { Spend } from "./chain-view.js";
import { readClose, type CloseReading } from "./reading-close.js";

export interface Stake {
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

type Place = Pick<Stake, "outpoint" | "amountSat"> & { readonly height: number };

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
function ourShareOfTheirs(scene: Scene): Stake[] {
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

function ourDelayed(scene: Scene): Stake[] {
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
function penalties(scene: Scene): Stake[] {
  const { channel, reading, txid, height } = scene;
  const keys = reading.keys!;
  const { delayBlocks } = channel.ours;
  const privateKey = deriveRevocationPrivateKey(
    scene.secrets.revocation,
    reading.revocationSecret!,
  );
  const penalty = (place: Place, script: Hex, selector: Hex): Stake => ({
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
  const locks = locksWithOutputs({ locks: channel.revokedLocks ?? [] }).map((lock) => {
    const place = {
      outpoint: outpoint(txid, lock.outputIndex),
      amountSat: floorToSat(lock.amountMsat),
      height,
    };
    return penalty(place, htlcScript(keys, htlcOf(lock, "theirs")), keys.revocation);
  });
  return [...placesOf(scene, delayed).map((place) => penalty(place, delayed, TRUE)), ...locks];
}

/** When a lock's claim should be confirmed: ours with time left to fail upstream, theirs before it expires. */
export function deadlineOf({ offeredBy, expiryHeight }: CommittedLock): number {
  return offeredBy === "ours" ? expiryHeight + CLAIM_AHEAD_BLOCKS : expiryHeight;
}

function lockStakes({ channel, reading, secrets, txid, height }: Scene): Stake[] {
  const keys = reading.keys!;
  const owner = reading.kind === "ours" ? "ours" : "theirs";
  const privateKey = derivePrivateKey(secrets.htlc, reading.point!);
  return locksWithOutputs(reading.commitment!).flatMap((lock, position): Stake[] => {
    const isTimeout = lock.offeredBy === "ours";
    const secret = isTimeout ? FALSE : findLock(channel.ledger, "theirs", lock.id)?.preimage;
    if (secret === undefined) return [];

    const amountSat = floorToSat(lock.amountMsat);
    const stake: Stake = {
      outpoint: outpoint(txid, lock.outputIndex),
      amountSat,
      privateKey,
      sequence: AFTER_ONE_BLOCK,
      purpose: isTimeout ? "timeout" : "preimage",
      lockTime: isTimeout ? lock.expiryHeight : undefined,
      fromHeight: Math.max(height, isTimeout ? lock.expiryHeight : 0) + 1,
      deadlineHeight: deadlineOf(lock),
      script: htlcScript(keys, htlcOf(lock, owner)),
      witness: (signature) => [signature, secret],
    };
    if (owner === "theirs") return [stake];

    const theirSignature = witnessSignature(
      channel.held.htlcSignatures[position]!,
      SIGHASH_SINGLE_ANYONECANPAY,
    );
    const fixedOutput = {
      script: p2wsh(toLocalScript(keys, channel.theirs.delayBlocks)),
      amountSat,
    };
    return [
      { ...stake, fixedOutput, witness: (signature) => [FALSE, theirSignature, signature, secret] },
    ];
  });
}

const stakesByChannel = new WeakMap<LightningChannel, readonly Stake[]>();

/** Spent or not. None until the close is in a block. */
export function stakesOf(config: Config, channel: LightningChannel): readonly Stake[] {
  const stakes = stakesByChannel.get(channel) ?? findStakes(config, channel);
  stakesByChannel.set(channel, stakes);
  return stakes;
}

function findStakes(config: Config, channel: LightningChannel): Stake[] {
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
    ...(reading.commitment ? lockStakes(scene) : []),
    ...(reading.kind === "revoked" ? penalties(scene) : []),
  ];
}

export function spendOf(channel: LightningChannel, spent: Outpoint): Spend | undefined {
  return channel.spends.find((spend) => spend.outpoint === spent);
}

export function unspentStakes(config: Config, channel: LightningChannel): Stake[] {
  return stakesOf(config, channel).filter((stake) => !spendOf(channel, stake.outpoint));
}
