// Signs a changed message with the misbehaving peer's own keys. Otherwise the check of the signature
// would hide the check of the field. Where the receiver's state says what is signed, that is used.
import { fromHex, toHex } from "../../../../src/base/bytes.js";
import { curve } from "../../../../src/bitcoin/curve.js";
import { buildClosing, buildSimpleClosing } from "../../../../src/bitcoin/lightning/closing.js";
import { signInput } from "../../../../src/bitcoin/lightning/signing.js";
import { termsOf, wireStatement } from "../../../../src/core/channels/iou/signatures.js";
import { ourNextStatement } from "../../../../src/core/channels/ledger/statements.js";
import { theirScriptOf } from "../../../../src/core/channels/lightning/close/fees.js";
import {
  draftOf,
  fundingInput,
  signTheirCommitment,
} from "../../../../src/core/channels/lightning/commitments.js";
import {
  ourPointAt,
  ourSecretAt,
  secretsOf,
} from "../../../../src/core/channels/lightning/secrets.js";
import { signatureOn } from "../../../../src/wire/gossip/signatures.js";
import {
  signedAnnouncement,
  signedArrival,
  signedAttempt,
  signedClosing,
  signedStatement,
} from "../../../../src/wire/signed.js";

function forIou(message, { privateKey }, receiver, channel) {
  const address = message.address ?? channel.address;
  if (address === undefined) return {};
  const terms = termsOf(receiver, { ...channel, address });
  const onStatement = (statement) => ({
    signature: signedStatement.sign({ terms, statement }, privateKey),
  });
  const next = (number) => wireStatement(channel, number, ourNextStatement(channel.ledger));
  switch (message.kind) {
    case "iou_accept":
      return onStatement(next(1));
    case "iou_commit":
      return onStatement(next(message.number));
    case "iou_restate":
      return onStatement({ ...message.statement, number: message.newNumber });
    case "iou_close":
      return { signature: signedClosing.sign({ ...message, terms }, privateKey) };
  }
}

function closingSignature(config, own, theirs, { kind, feeSat, lockTime }) {
  const { ledger, sweepScript } = theirs;
  const isLegacy = kind === "closing_signed";
  const receiverPays = isLegacy ? theirs.isFunder : kind === "closing_sig";
  const outputs = [
    { script: sweepScript, amountSat: ledger.ourMsat / 1_000n - (receiverPays ? feeSat : 0n) },
    {
      script: theirScriptOf(theirs),
      amountSat: ledger.theirMsat / 1_000n - (receiverPays ? 0n : feeSat),
    },
  ].filter(({ amountSat }) => amountSat >= own.ours.dustLimitSat);
  const closing = (isLegacy ? buildClosing : buildSimpleClosing)(own.funding, outputs, lockTime);
  return signInput(closing, fundingInput(own), secretsOf(config, own).funding);
}

function forLightning(message, config, receiver, own, theirs) {
  switch (message.kind) {
    case "commitment_signed": {
      const number = theirs.localCommit.number + 1;
      const point = ourPointAt(receiver.config, theirs, number);
      const draft = draftOf(number, point, ourNextStatement(theirs.ledger));
      const htlcs = draft.htlcs.map((htlc) => ({
        ...htlc,
        offeredBy: htlc.offeredBy === "ours" ? "theirs" : "ours",
      }));
      const mirrored = { ...draft, ourMsat: draft.theirMsat, theirMsat: draft.ourMsat, htlcs };
      const { signature, htlcSignatures } = signTheirCommitment(config, own, mirrored);
      return { signature, htlcSignatures };
    }
    case "revoke_and_ack":
      return { secret: ourSecretAt(config, own, theirs.remoteCommit.number) };
    case "closing_signed":
      return { signature: closingSignature(config, own, theirs, message) };
    case "closing_complete":
    case "closing_sig":
      return { both: closingSignature(config, own, theirs, message) };
  }
}

/** A channel between two nodes that are both the peer itself. */
function ownAnnouncement(message, { privateKey }) {
  const pairs = [privateKey, fromHex("07".repeat(32))]
    .map((secret) => ({ secret, key: toHex(curve().publicKey(secret)) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  const [nodeKey1, nodeKey2] = pairs.map(({ key }) => key);
  const keys = { nodeKey1, nodeKey2, fundingKey1: nodeKey1, fundingKey2: nodeKey2 };
  const [first, second] = pairs.map(({ secret }) => signatureOn({ ...message, ...keys }, secret));
  return {
    ...keys,
    ...{ nodeSignature1: first, fundingSignature1: first },
    ...{ nodeSignature2: second, fundingSignature2: second },
  };
}

function signaturesFor(message, sender, receiver) {
  const { config, state } = sender;
  const { privateKey, publicKey: key } = config;
  switch (message.kind) {
    case "channel_update":
    case "node_announcement":
      return { signature: signatureOn(message, privateKey) };
    case "channel_announcement":
      return ownAnnouncement(message, config);
    case "announcement_signatures": {
      const own = state.lightningChannels.get(message.channelId);
      const { announcement } = state.channelGossip.get(message.channelId) ?? {};
      if (!own || !announcement) return {};
      const moved = { ...announcement, shortId: message.shortId };
      return {
        nodeSignature: signatureOn(moved, privateKey),
        fundingSignature: signatureOn(moved, secretsOf(config, own).funding),
      };
    }
    case "route_announce": {
      const sign = (each) => ({
        ...each,
        key,
        signature: signedAnnouncement.sign(each, privateKey),
      });
      return { announcements: message.announcements.map(sign) };
    }
    case "route_arrived": {
      const hop = receiver.state.reservations
        .all()
        .find(({ routeId }) => routeId === message.routeId);
      const arrival = { routeId: message.routeId, name: hop?.meetingPoint.name ?? "MP" };
      return { host: { key, signature: signedArrival.sign(arrival, privateKey) } };
    }
    case "pay_attempt": {
      const payment = receiver.state.payments.all().findLast(({ payeeKey }) => payeeKey === key);
      return payment && { signature: signedAttempt.sign({ ...payment, ...message }, privateKey) };
    }
  }
  const theirs = receiver.state.channels.get(message.channelId);
  if (theirs?.kind === "iou") return forIou(message, config, receiver, theirs);
  const own = state.lightningChannels.get(message.channelId);
  return theirs && own && forLightning(message, config, receiver, own, theirs);
}

/** Both are `SimNode`s. */
export function signedAgain(message, sender, receiver) {
  return { ...message, ...signaturesFor(message, sender, receiver) };
}
