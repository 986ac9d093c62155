// BOLT 2's normal operation: changes, signatures and revocations.
import assert from "node:assert/strict";
import { fromHex, type Hex } from "../../../base/bytes.js";
import { remainderMsat } from "../../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import { pointOf } from "../../../bitcoin/lightning/keys.js";
import { withSecret } from "../../../bitcoin/lightning/secrets.js";
import { EMPTY_ONION } from "../../../wire/messages/lightning-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import { revokedKey } from "../../history-row.js";
import { dropConnection } from "../../links/connections.js";
import { tipHeight } from "../../onchain/chain-view.js";
import { onLockOutcomes } from "../../payments/forwarding.js";
import { SELF } from "../../state.js";
import { Step } from "../../step.js";
import { isLive, takesNewLocks, updateLedger } from "../channel.js";
import {
  afterSigning,
  afterTheirAck,
  afterTheirSignature,
  needsSignature,
} from "../ledger-progress.js";
import { proposeFeeRate, proposeLock, proposeRemoval } from "../ledger-proposals.js";
import { ourNextStatement, theirNextStatement } from "../ledger-statements.js";
import { findLock, freeMsat, type LedgerChange, type Removal } from "../ledger.js";
import {
  checkOurCommitment,
  draftOf,
  locksWithOutputs,
  signTheirCommitment,
} from "./commitments.js";
import {
  isOnChain,
  ourPointAt,
  ourSecretAt,
  updateLightning,
  type LightningChannel,
  type RevokedCommitment,
} from "./lightning-channel.js";
import { paysToRelay, reserveMsat, whyPeerCannotAfford } from "./lightning-room.js";
import { commitmentRate, funderCostMsat } from "./policy.js";

export function lightningMessageFor(
  { id: channelId, ledger }: LightningChannel,
  change: LedgerChange,
): Message {
  const { lockId } = change;
  if (change.kind === "settle")
    return { kind: "update_fulfill_htlc", channelId, lockId, preimage: change.preimage };
  if (change.kind === "fail" && change.malformed)
    return { kind: "update_fail_malformed_htlc", channelId, lockId, ...change.malformed };
  if (change.kind === "fail")
    return { kind: "update_fail_htlc", channelId, lockId, failure: change.failure };
  assert.equal(change.kind, "add", "a Lightning lock cannot be voided");
  const {
    amountMsat,
    hash,
    expiryHeight,
    routeId,
    onion = EMPTY_ONION,
  } = findLock(ledger, "ours", lockId)!;
  const terms = { id: lockId, amountMsat, hash, expiryHeight: expiryHeight! };
  return { kind: "update_add_htlc", channelId, ...terms, onion, routeId };
}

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
  if (step.state.sessions.require(channel.id).hasTheirShutdown)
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

export function onRemoveHtlc(
  step: Step,
  channel: LightningChannel,
  removal: Removal,
): string | undefined {
  const proposed = proposeRemoval(channel.ledger, "theirs", removal);
  if (!proposed.ok) return proposed.error;
  updateLedger(step, channel.id, proposed.value);
  return undefined;
}

// The peer's estimate may be far from ours. That risks nothing: the anchors can make up a low rate,
// and the funder pays for a high one.
export function onUpdateFee(
  step: Step,
  channel: LightningChannel,
  satPerKiloWeight: number,
): string | undefined {
  if (channel.isFunder) return "it changed the fee, which is the funder's to set";
  if (satPerKiloWeight < FEE_RATE_MIN) return "its fee rate is too low to relay";
  const ledger = proposeFeeRate(channel.ledger, "theirs", satPerKiloWeight);
  // Locks that crossed may have left the funder short already, and a lower rate only helps.
  const isRise = satPerKiloWeight > ourNextStatement(channel.ledger).satPerKiloWeight!;
  const problem = isRise ? whyPeerCannotAfford(channel, ledger, false) : undefined;
  if (!problem) updateLedger(step, channel.id, ledger);
  return problem;
}

/** As the funder: follows the estimate once it has moved by a quarter, as far as we can afford. */
export function followFeeRate(step: Step, channel: LightningChannel): void {
  const { id: channelId, ledger } = channel;
  const { satPerKiloWeight: current, changes } = ledger.fee!;
  if (!channel.isFunder || changes.length > 0 || !takesNewLocks(step.state, channel)) return;

  const spareMsat = remainderMsat(freeMsat(ledger, "ours"), reserveMsat(channel, "ours"));
  let satPerKiloWeight = commitmentRate(step.state.chainView.require(SELF).feeRates);
  while (
    satPerKiloWeight > current &&
    funderCostMsat(satPerKiloWeight, ledger.locks.length + 1) > spareMsat
  ) {
    satPerKiloWeight = Math.max(current, Math.floor(satPerKiloWeight * 0.8));
  }
  if (Math.abs(satPerKiloWeight - current) < current / 4) return;
  updateLedger(step, channelId, proposeFeeRate(ledger, "ours", satPerKiloWeight));
  step.sendOnLink(channel.link, { kind: "update_fee", channelId, satPerKiloWeight });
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
  const { connectionId } = state.linkStatuses.require(link);
  dropConnection(step, connectionId!, "it did not answer a signature");
}

/** One signature covers all that is waiting. The next must wait for the revocation. */
export function signCommitmentIfDue(step: Step, id: Hex): void {
  const channel = step.state.lightningChannels.require(id);
  const { ledger, theirCurrent, theirNextPoint } = channel;
  if (!isLive(step.state, id) || channel.theirNext || !needsSignature(ledger)) return;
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
  if (data.locks.length > 0) step.state.outbox.put(key, { key, kind: "revoked", data });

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
