// A live channel: the peer's new HTLCs, and the signatures and revocations of both sides.
import assert from "node:assert/strict";
import { fromHex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { pointOf } from "../../../bitcoin/lightning/keys.js";
import { withSecret } from "../../../bitcoin/lightning/secrets.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import { dropLink } from "../../peers/connections.js";
import { revokedKey } from "../../records/history/row.js";
import type { Commitment, SignedCommitment } from "../../records/schemas/commitment.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { tipHeight } from "../chain-tip.js";
import { isLive, updateLedger } from "../channel.js";
import { onHtlcOutcomes } from "../htlc-outcomes.js";
import { blocksLeftOf } from "../htlcs.js";
import { htlcOfChange } from "../ledger/ledger.js";
import {
  afterReceivingAck,
  afterReceivingCommit,
  afterSendingCommit,
  needsSignature,
} from "../ledger/progress.js";
import { proposeHtlc } from "../ledger/proposals.js";
import { ourNextStatement, theirNextStatement } from "../ledger/statements.js";
import { holdsBackSignature } from "./close/shutdown.js";
import {
  checkOurCommitment,
  draftOf,
  htlcsWithOutputs,
  signTheirCommitment,
} from "./commitments.js";
import { paysToRelay, whyPeerCannotAfford } from "./htlc-limits.js";
import { updateLightning } from "./lightning-channel.js";
import { isOnChain, shutdownOf } from "./phase.js";
import { ourPointAt, ourSecretAt } from "./secrets.js";
import { isSigningPaused, reviewSigningPause } from "./signing-pause.js";

/** From here on, a lock time is a date and no longer a height. */
const HEIGHT_MAX = 500_000_000;

/** One byte more than a valid key has, so that a longer one stays invalid, and fills no disk. */
const PATH_KEY_DIGITS_MAX = 2 * 34;

// Each handler returns how the peer broke the protocol, if it did. It has then changed nothing.

export function onAddHtlc(
  step: Step,
  channel: LightningChannel,
  add: Message<"update_add_htlc">,
): string | undefined {
  const { id, amountMsat, hash, expiryHeight, routeId, onion, pathKey } = add;
  // Once we have signed a close, the peer can publish it whatever the balances have become.
  if (shutdownOf(channel).hasSigned || step.state.sessions.require(channel.id).hasTheirShutdown)
    return "it offered a lock after its shutdown";
  if (amountMsat < channel.ours.htlcMinMsat) return "it offered a lock below the minimum";
  if (expiryHeight >= HEIGHT_MAX) return "it offered a lock that expires by date";

  const expiryBlocks = expiryHeight - tipHeight(step.state);
  const htlc = {
    id,
    amountMsat,
    hash,
    expiryHeight,
    expiryBlocks,
    ...(routeId
      ? { routeId }
      : {
          onion,
          ...(pathKey !== undefined && { pathKey: pathKey.slice(0, PATH_KEY_DIGITS_MAX) }),
        }),
    offeredBy: "theirs",
  } as const;
  const proposed = proposeHtlc(channel.ledger, htlc);
  if (!proposed.ok) return proposed.error;
  const problem = whyPeerCannotAfford(channel, proposed.value, true);
  if (!problem) updateLedger(step, channel.id, proposed.value);
  return problem;
}

export function sendSignature(
  step: Step,
  channel: LightningChannel,
  { signature, htlcSignatures }: SignedCommitment,
): void {
  const { id: channelId, funding } = channel;
  step.sendOnLink(channel.link, {
    kind: "commitment_signed",
    channelId,
    signature,
    htlcSignatures,
    fundingTxid: funding.txid,
  });
}

/**
 * We cannot sign an HTLC while the peer owes a revocation. It could hold that back until the HTLC
 * upstream has been refunded, and then claim ours. Only a disconnect takes an unsigned HTLC back.
 */
export function dropExpiredOffers(step: Step, id: ChannelId): void {
  const { state } = step;
  const { ledger, link } = state.lightningChannels.require(id);
  const hasExpired = ledger.changes
    .filter(({ kind, by, stage }) => kind === "add" && by === "ours" && stage === "proposed")
    .some((add) => blocksLeftOf(state, htlcOfChange(ledger, add)) <= 0);
  if (!hasExpired || !isLive(state, id)) return;
  dropLink(step, link, "it did not answer a signature");
}

/** One signature covers all that is waiting. The next must wait for the revocation. */
export function signCommitmentIfDue(step: Step, id: ChannelId): void {
  const channel = step.state.lightningChannels.require(id);
  const { ledger, remoteCommit, remoteNextPoint } = channel;
  if (!isLive(step.state, id) || channel.remoteNextCommit || !needsSignature(ledger)) return;
  if (!remoteNextPoint || holdsBackSignature(step, channel)) return;
  if (isSigningPaused(step.state, channel)) return;
  const draft = draftOf(remoteCommit.number + 1, remoteNextPoint, theirNextStatement(ledger));
  const remoteNextCommit = signTheirCommitment(step.config, channel, draft);
  updateLightning(step, id, {
    ledger: afterSendingCommit(ledger),
    remoteNextCommit,
    sentLast: "signature",
  });
  sendSignature(step, channel, remoteNextCommit);
}

export function sendRevocation(step: Step, channel: LightningChannel): void {
  const { number } = channel.localCommit;
  step.sendOnLink(channel.link, {
    kind: "revoke_and_ack",
    channelId: channel.id,
    secret: ourSecretAt(step.config, channel, number - 1),
    nextPoint: ourPointAt(step.config, channel, number + 1),
  });
}

export function onCommitmentSigned(
  step: Step,
  channel: LightningChannel,
  signed: Message<"commitment_signed">,
): string | undefined {
  assert(!isOnChain(channel), "revoking a published commitment would forfeit the channel");
  const number = channel.localCommit.number + 1;
  const point = ourPointAt(step.config, channel, number);
  const draft = draftOf(number, point, ourNextStatement(channel.ledger));
  const localCommit = checkOurCommitment(channel, draft, signed);
  if (!localCommit) return "its signature is not valid";
  if (!paysToRelay(channel, localCommit))
    return "the funder could not pay enough for the commitment to relay";

  const { ledger, outcomes } = afterReceivingCommit(channel.ledger);
  const signedFor = { ledger, localCommit, sentLast: "ack", violation: undefined } as const;
  sendRevocation(step, updateLightning(step, channel.id, signedFor));
  step.emit({ kind: "workAhead", channelId: channel.id });
  reviewSigningPause(step, channel.id, outcomes);
  onHtlcOutcomes(step, channel.id, outcomes);
  return undefined;
}

/** Keeps what a penalty needs and the chain will not show. A watchtower's cannot wait for the chain. */
function recordRevoked(step: Step, id: ChannelId, commitment: Commitment): void {
  const key = revokedKey(id, commitment.number);
  const htlcs = htlcsWithOutputs(commitment);
  if (step.state.towers.size > 0) {
    const rest = pick(commitment, "point", "txid", "ourMsat", "theirMsat", "satPerKiloWeight");
    step.record({ key, kind: "revoked", data: { htlcs, rest } });
  } else if (htlcs.length > 0) step.record({ key, kind: "revoked", data: { htlcs } });
  step.raise({ kind: "commitmentRevoked", channelId: id });
}

export function onRevocation(
  step: Step,
  channel: LightningChannel,
  { secret, nextPoint }: Message<"revoke_and_ack">,
): string | undefined {
  const { id, remoteCommit: old, remoteNextCommit } = channel;
  if (!remoteNextCommit) return "it revoked a commitment that we had not replaced";
  if (pointOf(fromHex(secret)) !== old.point) return "its revocation is not valid";
  const revealed = withSecret(channel.remoteSecrets, old.number, secret);
  if (!revealed.ok) return "its revocation does not fit its earlier ones";

  recordRevoked(step, id, old);

  const { ledger, outcomes } = afterReceivingAck(channel.ledger);
  const { number, point, txid, ourMsat, theirMsat, satPerKiloWeight, htlcs } = remoteNextCommit;
  updateLightning(step, id, {
    ledger,
    remoteCommit: { number, point, txid, ourMsat, theirMsat, satPerKiloWeight, htlcs },
    remoteNextCommit: undefined,
    remoteNextPoint: nextPoint,
    remoteSecrets: revealed.value,
  });
  step.emit({ kind: "workAhead", channelId: id });
  onHtlcOutcomes(step, id, outcomes);
  return undefined;
}
