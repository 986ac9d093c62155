// Tells which transaction has spent a channel's funding output.
import type { Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { floorToSat } from "../../bitcoin/amount.js";
import type { ScriptHex } from "../../bitcoin/ids.js";
import { commitmentNumberOf } from "../../bitcoin/lightning/commitment.js";
import { commitmentKeys, type CommitmentKeys } from "../../bitcoin/lightning/keys.js";
import { p2wsh, toLocalScript, toRemoteScript } from "../../bitcoin/lightning/scripts.js";
import { secretFor } from "../../bitcoin/lightning/secrets.js";
import { decodeTransaction, outputsOf, totalSat, type Output } from "../../bitcoin/transaction.js";
import { htlcsOf } from "../channels/ledger/ledger.js";
import { isFrozen, shutdownOf, type SpentChannel } from "../channels/lightning/phase.js";
import { ourPointAt } from "../channels/lightning/secrets.js";
import type { Config } from "../kernel/config.js";
import type { CloseKind } from "../records/schemas/channel-summary.js";
import type { Commitment } from "../records/schemas/commitment.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";

interface Reading {
  readonly outputs: readonly Output[];
}

export interface OfCommitment extends Reading {
  readonly point: Hex;
  readonly keys: CommitmentKeys;
}

export type CloseReading =
  | (Reading & { readonly kind: "mutual" })
  /** A commitment that is not revoked, and that we remember. */
  | (OfCommitment & { readonly kind: "ours" | "theirs"; readonly commitment: Commitment })
  | (Reading & { readonly kind: "revoked"; readonly number: number; readonly secret: Hex })
  /** These are from a state that we have lost, or were signed with a stolen key. */
  | (OfCommitment & { readonly kind: "unknown-ours" })
  | (Reading & { readonly kind: "unknown-theirs" | "unknown-close" });

/** Whether the delayed output is ours. That is so for any commitment of ours, known or not. */
export const isOurCommitment = (reading: CloseReading): reading is CloseReading & OfCommitment =>
  reading.kind === "ours" || reading.kind === "unknown-ours";

export const isUnknown = ({ kind }: CloseReading): boolean => kind.startsWith("unknown");

// Deriving keys is slow. Nothing that a reading rests on changes once the close has been seen.
const readingByClose = new WeakMap<object, CloseReading>();

export function readClose(config: Config, channel: SpentChannel): CloseReading {
  const { close } = channel.phase;
  const reading = readingByClose.get(close) ?? read(config, channel, close.transaction);
  readingByClose.set(close, reading);
  return reading;
}

/**
 * We sign a close only when no HTLC of ours is left, and when it pays our share. Any other was
 * signed in a state that we have lost, or with a stolen key.
 */
function isMutual(channel: LightningChannel, outputs: readonly Output[]): boolean {
  const { ledger, funding, isFunder, sweepScript, ours, theirs } = channel;
  if (htlcsOf(ledger, "ours").length > 0) return false;
  const ourFeeSat = isFunder
    ? funding.amountSat - totalSat(outputs)
    : (shutdownOf(channel).offeredFeeSat ?? 0n);
  const dueSat = floorToSat(ledger.ourMsat) - ourFeeSat;
  const paidSat = totalSat(outputs.filter(({ script }) => script === sweepScript));
  return paidSat >= dueSat || dueSat <= ours.dustLimitSat || dueSat <= theirs.dustLimitSat;
}

function read(config: Config, channel: LightningChannel, hex: Hex): CloseReading {
  const transaction = valueOrThrow(decodeTransaction(hex));
  const txid = transaction.getId();
  const outputs = outputsOf(transaction);
  const pays = (script: ScriptHex): boolean => outputs.some((output) => output.script === script);
  const [ours, theirs] = [channel.ours.basepoints, channel.theirs.basepoints];

  const [funder, fundee] = channel.isFunder ? [ours, theirs] : [theirs, ours];
  const number = commitmentNumberOf(transaction, funder.payment, fundee.payment);
  if (number === undefined) {
    return { kind: isMutual(channel, outputs) ? "mutual" : "unknown-close", outputs };
  }

  const commitment = [channel.remoteCommit, channel.remoteNextCommit].find(
    (each) => each?.txid === txid,
  );
  if (commitment) {
    const { point } = commitment;
    return {
      kind: "theirs",
      outputs,
      commitment,
      point,
      keys: commitmentKeys(point, theirs, ours),
    };
  }

  const point = ourPointAt(config, channel, number);
  const keys = commitmentKeys(point, ours, theirs);
  const asOurs = { outputs, point, keys };
  if (txid === channel.localCommit.txid)
    return { kind: "ours", ...asOurs, commitment: channel.localCommit };
  // A peer can announce our payment key as its own. Each of its revoked commitments would then
  // seem to pay the peer as ours do, and would go unpunished.
  const paysPeerAtOnce =
    theirs.payment !== ours.payment && pays(p2wsh(toRemoteScript(theirs.payment)));
  if (paysPeerAtOnce || pays(p2wsh(toLocalScript(keys, channel.theirs.delayBlocks)))) {
    return { kind: "unknown-ours", ...asOurs };
  }

  const secret =
    number < channel.remoteCommit.number ? secretFor(channel.remoteSecrets, number) : undefined;
  return secret
    ? { kind: "revoked", outputs, number, secret }
    : { kind: "unknown-theirs", outputs };
}

/** A frozen channel has asked for a commitment that it cannot know, so that is no surprise. */
export function closeKindOf(config: Config, channel: SpentChannel): CloseKind {
  if (channel.phase.spends.some((spend) => spend.isPenalty)) return "penalty";
  const { kind } = readClose(config, channel);
  if (kind === "unknown-ours") return isFrozen(channel) ? "ours" : "unknown";
  if (kind === "unknown-theirs") return isFrozen(channel) ? "theirs" : "unknown";
  return kind === "unknown-close" ? "unknown" : kind;
}
