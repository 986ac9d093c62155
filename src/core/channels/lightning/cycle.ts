// A live channel: the peer's new locks, and the signatures and revocations of both sides.
import assert from "node:assert/strict";
import { fromHex, type Hex } from "../../../base/bytes.js";
import { pointOf } from "../../../bitcoin/lightning/keys.js";
import { withSecret } from "../../../bitcoin/lightning/secrets.js";
import type { Message } from "../../../wire/messages/messages.js";
import { revokedKey } from "../../history-row.js";
import { dropLink } from "../../links/connections.js";
import { tipHeight } from "../../onchain/chain-view.js";
import { onLockOutcomes } from "../../payments/forwarding.js";
import { Step } from "../../step.js";
import { isLive, updateLedger } from "../channel.js";
import {
  afterSigning,
  afterTheirAck,
  afterTheirSignature,
  needsSignature,
} from "../ledger-progress.js";
import { proposeLock } from "../ledger-proposals.js";
import { ourNextStatement, theirNextStatement } from "../ledger-statements.js";
import { findLock } from "../ledger.js";
import {
  checkOurCommitment,
  draftOf,
  locksWithOutputs,
  signTheirCommitment,
} from "./commitments.js";
import {
  isOnChain,
  mayHaveSignedClose,
  updateLightning,
  type LightningChannel,
  type RevokedCommitment,
} from "./lightning-channel.js";
import { paysToRelay, whyPeerCannotAfford } from "./lightning-room.js";
import { holdsBackSignature } from "./mutual-close.js";
import { ourPointAt, ourSecretAt } from "./secrets.js";

/** From here on, a lock time is a date and no longer a height. */
const HEIGHT_MAX = 500_000_000;

// Each handler returns how the peer broke the protocol, if it did. It has then changed nothing.

export function onAddHtlc(
  step: Step,
  channel: LightningChannel,
  add: Message<"update_add_htlc">,
): string | undefined {
  const { id, amountMsat, hash, expiryHeight, routeId, onion } = add;
  // Once we have signed a close, the peer can publish it whatever the balances have become.
  if (mayHaveSignedClose(channel) || step.state.sessions.require(channel.id).hasTheirShutdown)
    return "it offered a lock after its shutdown";
  if (amountMsat < channel.ours.lockMinMsat) return "it offered a lock below the minimum";
  if (expiryHeight >= HEIGHT_MAX) return "it offered a lock that expires by date";

  const expiryBlocks = expiryHeight - tipHeight(step.state);
  const lock = {
    id,
    amountMsat,
    hash,
    expiryHeight,
    expiryBlocks,
    ...(routeId ? { routeId } : { onion }),
    offeredBy: "theirs",
  } as const;
  const proposed = proposeLock(channel.ledger, lock);
  if (!proposed.ok) return proposed.error;
  const problem = whyPeerCannotAfford(channel, proposed.value, true);
  if (!problem) updateLedger(step, channel.id, proposed.value);
  return problem;
}

export function sendSignature(step: Step, channel: LightningChannel): void {
  const { signature, htlcSignatures } = channel.theirNext!;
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
 * We cannot sign a lock while the peer owes a revocation. It could hold that back until the lock
 * upstream has been refunded, and then claim ours. Only a disconnect takes an unsigned lock back.
 */
export function dropExpiredOffers(step: Step, id: Hex): void {
  const { state } = step;
  const { ledger, link } = state.lightningChannels.require(id);
  const hasExpired = ledger.changes
    .filter(({ kind, by, stage }) => kind === "add" && by === "ours" && stage === "proposed")
    .some(({ lockId }) => findLock(ledger, "ours", lockId)!.expiryHeight! <= tipHeight(state));
  if (!hasExpired || !isLive(state, id)) return;
  dropLink(step, link, "it did not answer a signature");
}

/** One signature covers all that is waiting. The next must wait for the revocation. */
export function signCommitmentIfDue(step: Step, id: Hex): void {
  const channel = step.state.lightningChannels.require(id);
  const { ledger, theirCurrent, theirNextPoint } = channel;
  if (!isLive(step.state, id) || channel.theirNext || !needsSignature(ledger)) return;
  if (holdsBackSignature(step, channel)) return;
  const draft = draftOf(theirCurrent.number + 1, theirNextPoint!, theirNextStatement(ledger));
  const theirNext = signTheirCommitment(step.config, channel, draft);
  sendSignature(
    step,
    updateLightning(step, id, { ledger: afterSigning(ledger), theirNext, sentLast: "signature" }),
  );
}

export function sendRevocation(step: Step, channel: LightningChannel): void {
  const { number } = channel.held;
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
  const number = channel.held.number + 1;
  const draft = draftOf(
    number,
    ourPointAt(step.config, channel, number),
    ourNextStatement(channel.ledger),
  );
  const held = checkOurCommitment(channel, draft, signed);
  if (!held) return "its signature is not valid";
  if (!paysToRelay(channel, held))
    return "the funder could not pay enough for the commitment to relay";

  const { ledger, outcomes } = afterTheirSignature(channel.ledger);
  sendRevocation(
    step,
    updateLightning(step, channel.id, { ledger, held, sentLast: "ack", violation: undefined }),
  );
  onLockOutcomes(step, channel.id, outcomes);
  return undefined;
}

export function onRevocation(
  step: Step,
  channel: LightningChannel,
  { secret, nextPoint }: Message<"revoke_and_ack">,
): string | undefined {
  const { id, theirCurrent: old, theirNext } = channel;
  if (!theirNext) return "it revoked a commitment that we had not replaced";
  if (pointOf(fromHex(secret)) !== old.point) return "its revocation is not valid";
  const revealed = withSecret(channel.revealed, old.number, secret);
  if (!revealed.ok) return "its revocation does not fit its earlier ones";

  const data: RevokedCommitment = { locks: locksWithOutputs(old) };
  const key = revokedKey(id, old.number);
  if (data.locks.length > 0) step.record({ key, kind: "revoked", data });

  const { ledger, outcomes } = afterTheirAck(channel.ledger);
  const { number, point, txid, ourMsat, theirMsat, satPerKiloWeight, locks } = theirNext;
  updateLightning(step, id, {
    ledger,
    theirCurrent: { number, point, txid, ourMsat, theirMsat, satPerKiloWeight, locks },
    theirNext: undefined,
    theirNextPoint: nextPoint,
    revealed: revealed.value,
  });
  onLockOutcomes(step, id, outcomes);
  return undefined;
}
