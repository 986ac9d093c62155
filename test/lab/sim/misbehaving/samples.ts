// One message of each type, as near to what its receiver expects as its sender can know.
import { GENESIS_HASH } from "../../../../src/bitcoin/chain-identity.js";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import { shutdownOf } from "../../../../src/core/channels/lightning/phase.js";
import { encodeIds } from "../../../../src/wire/gossip/encoded-lists.js";
import { UNSIGNED } from "../../../../src/wire/gossip/signatures.js";
import { initFor } from "../../../../src/wire/messages/init.js";
import {
  ANCHORS_CHANNEL_TYPE,
  EMPTY_ONION,
} from "../../../../src/wire/messages/lightning-messages.js";
import { blindedSamples } from "./blinded.js";
import { towerSamples } from "./tower-acts.js";

const chainHash = GENESIS_HASH.regtest;
const signature = UNSIGNED;
const amountMsat = 5_000_000n;

/** The channel is the receiver's record of one that the two share, if there is any. */
function iouSamples({ random, sender, receiver, height }, channel) {
  const channelId = channel?.id ?? random.hex(32);
  const {
    localStatement: held,
    remoteStatement: signed,
    ackedNumber = 0,
    ledger,
    capacityMsat = amountMsat,
  } = channel ?? {};
  const [heldNumber, signedNumber] = [signed?.number ?? 1, held?.number ?? 1];
  const address = channel?.address ?? "bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080";
  const [issuer, holder] = channel?.isIssuer ? [receiver, sender] : [sender, receiver];
  const holderMsat = (channel?.isIssuer ? ledger.theirMsat : ledger?.ourMsat) ?? 0n;
  const htlcId = random.pick(ledger?.htlcs ?? [])?.id ?? 0;
  const { ours = 0, theirs = 0 } = ledger?.nextHtlcId ?? {};
  const htlc = { id: theirs, amountMsat, hash: random.hex(32), expiryBlocks: 100 + (height % 9) };
  return {
    iou_open: { channelId: random.hex(32), capacityMsat, pushMsat: 0n },
    iou_accept: { channelId, address, signature },
    iou_refuse: { channelId, reason: random.pick(["too-many", "too-fast", "wallet-away"]) },
    iou_add: { channelId, ...htlc, routeId: undefined, onion: EMPTY_ONION },
    iou_settle: { channelId, htlcId, preimage: random.hex(32) },
    iou_fail: { channelId, htlcId, failure: "", malformed: { code: 0, onionHash: htlc.hash } },
    iou_void: { channelId, htlcId },
    iou_commit: { channelId, number: signedNumber + 1, signature },
    iou_ack: { channelId, number: heldNumber },
    iou_resume: { channelId, heldNumber, signedNumber, ackedNumber, isRestating: true, holderMsat },
    iou_restate: {
      channelId,
      terms: { channelId, issuerKey: issuer.key, holderKey: holder.key, capacityMsat, address },
      statement: { number: heldNumber, holderMsat, issuerHtlcs: [], holderHtlcs: [] },
      yourSignature: signed?.signature ?? signature,
      newNumber: heldNumber + signedNumber + 1,
      signature,
      myNextHtlcId: theirs,
      yourNextHtlcId: ours,
    },
    iou_suspend: { channelId, heldNumber, holderMsat },
    iou_shutdown: { channelId },
    iou_close: {
      channelId,
      address,
      closingStatement: { debtMsat: random.pick([0n, holderMsat]), transactions: [] },
      signature,
      yourSignature: undefined,
    },
  };
}

function lightningSamples({ random, sender, height }, channel) {
  const channelId = channel?.id ?? random.hex(32);
  const { key } = sender;
  const htlcId = random.pick(channel?.ledger.htlcs ?? [])?.id ?? 0;
  const party = {
    ...{ dustLimitSat: 354n, inFlightMaxMsat: 50_000_000n, reserveSat: 500n, htlcMinMsat: 1n },
    ...{ delayBlocks: 144, htlcsMax: 30, firstPoint: key, channelType: ANCHORS_CHANNEL_TYPE },
    basepoints: { funding: key, revocation: key, payment: key, delayedPayment: key, htlc: key },
  };
  const funding = { chainHash, fundingSat: 50_000n, pushMsat: 0n, satPerKiloWeight: 253, flags: 1 };
  const id = channel?.ledger.nextHtlcId.theirs ?? 0;
  const htlc = { id, amountMsat, hash: random.hex(32), expiryHeight: height + 100 };
  const close = {
    channelId,
    closerScript: (channel?.phase && shutdownOf(channel).remoteScript) ?? `0014${"ab".repeat(20)}`,
    closeeScript: channel?.sweepScript ?? "",
    feeSat: 200n,
    lockTime: 0,
    both: signature,
  };
  return {
    warning: { channelId, text: "a warning" },
    error: { channelId, text: "an error" },
    open_channel: { channelId: random.hex(32), ...party, ...funding },
    accept_channel: { channelId, ...party, minimumDepth: 1 },
    funding_created: { channelId, txid: channel?.funding.txid ?? channelId, index: 0, signature },
    funding_signed: { channelId, signature },
    channel_ready: { channelId, nextPoint: key, alias: "9x9x9" },
    shutdown: { channelId, script: `0014${random.hex(20)}` },
    closing_signed: { channelId, feeSat: 200n, signature, feeRange: { minSat: 0n, maxSat: 900n } },
    closing_complete: close,
    closing_sig: close,
    update_add_htlc: { channelId, ...htlc, onion: EMPTY_ONION, routeId: undefined },
    update_fulfill_htlc: { channelId, htlcId, preimage: random.hex(32) },
    update_fail_htlc: { channelId, htlcId, failure: random.hex(292) },
    update_fail_malformed_htlc: { channelId, htlcId, onionHash: htlc.hash, code: 0xc005 },
    commitment_signed: { channelId, signature, htlcSignatures: [] },
    revoke_and_ack: { channelId, secret: random.hex(32), nextPoint: key },
    update_fee: { channelId, satPerKiloWeight: 1_000 },
    channel_reestablish: {
      channelId,
      nextCommitmentNumber: (channel?.remoteCommit.number ?? 0) + 1,
      nextRevocationNumber: channel?.localCommit?.number ?? 0,
      yourLastSecret: "00".repeat(32),
      myPoint: key,
    },
  };
}

function gossipSamples({ random, sender, receiver, height, seconds }, channel) {
  const shortId = channel?.shortId ?? "1x1x0";
  const [nodeKey1, nodeKey2] = [sender.key, receiver.key].sort();
  const signed = { signature, timestamp: seconds, extra: "" };
  const range = { chainHash, firstHeight: 0, blocks: height + 1 };
  const encodedIds = encodeIds([shortId]);
  return {
    channel_announcement: {
      ...{ nodeSignature1: signature, nodeSignature2: signature },
      ...{ fundingSignature1: signature, fundingSignature2: signature },
      ...{ nodeKey1, nodeKey2, fundingKey1: nodeKey1, fundingKey2: nodeKey2 },
      ...{ features: "", chainHash, shortId, extra: "" },
    },
    node_announcement: {
      ...signed,
      ...{ features: "", key: sender.key, color: "000000", alias: random.hex(32), addresses: "" },
    },
    channel_update: {
      ...signed,
      ...{ chainHash, shortId, messageFlags: 1, channelFlags: Number(sender.key === nodeKey2) },
      ...{ marginBlocks: 40, minMsat: 1n, baseMsat: 0n, ppm: 0, maxMsat: 10n * amountMsat },
    },
    announcement_signatures: {
      channelId: channel?.id ?? random.hex(32),
      ...{ shortId, nodeSignature: signature, fundingSignature: signature },
    },
    query_short_channel_ids: { chainHash, encodedIds },
    reply_short_channel_ids_end: { chainHash, fullInformation: 1 },
    query_channel_range: { ...range, options: 1n },
    reply_channel_range: { ...range, syncComplete: 1, encodedIds, encodedTimestamps: undefined },
    gossip_timestamp_filter: { chainHash, firstTimestamp: 0, rangeSeconds: 2 ** 32 - 1 },
  };
}

function linkSamples({ random, sender, receiver }) {
  const callback = sender.sim.config.endpoint;
  const yourName = random.pick(receiver.state.links.all()).name;
  return {
    init: initFor({ network: "regtest" }),
    peer_storage: { blob: random.hex(300) },
    peer_storage_retrieval: { blob: random.hex(300) },
    link_hello: { yourName, myName: receiver.name, secret: undefined, callback },
    link_welcome: {},
    link_refuse: { reason: random.pick(["unknown", "needs-secret", "not-allowed", "full"]) },
    link_trust: { capMsat: amountMsat },
    link_connect: { callback },
    link_probe: { callerRunId: random.hex(16) },
    link_running: {
      run: { id: random.hex(16), startedAtMs: 0 },
      callerRunId: random.hex(16),
      signature: random.hex(64),
    },
    link_policy: { baseMsat: 0, ppm: 0, marginBlocks: 40 },
  };
}

function paymentSamples({ random, sender, receiver, seconds }, channel) {
  const secret = random.hex(32);
  const routeId = random.pick(receiver.state.reservations.all())?.routeId ?? hashOfSecret(secret);
  const half = random.pick(["payee", "payer"]);
  const meetingPoint = { name: random.pick(["MP", "den"]), key: undefined };
  const terms = { amountMsat, expiryBlocks: 40 };
  const search = { meetingPoint, payerProofHash: routeId, isDirect: false, feeLeftMsat: undefined };
  const announcement = { name: `den${random.hex(2)}`, key: sender.key, number: seconds, signature };
  return {
    route_seek: {
      ...{ half, token: secret, channelId: channel?.id ?? routeId, triesLeft: 200, hopsLeft: 20 },
      ...search,
      ...terms,
    },
    route_arrived: { routeId, host: { key: sender.key, signature }, payerProof: undefined },
    route_joined: { secret, ...terms },
    route_none: { half, routeId, triesLeft: 200 },
    route_release: { half, routeId },
    route_announce: { announcements: [{ ...announcement, distance: 0 }], prices: [0] },
    pay_ask: {
      requestId: random.pick(receiver.state.requests.all())?.id ?? "00",
      secret: undefined,
      isAccepted: random.chance(0.5),
    },
    pay_offer: {
      amountMsat,
      receipt: "",
      meetingPoints: [{ ...meetingPoint, distance: 0 }],
      feesMsat: [0n],
    },
    pay_accept: {},
    pay_attempt: { hash: random.hex(32), signature, nextRouteId: routeId },
    pay_hash: { hash: random.hex(32), nextRouteId: hashOfSecret(secret), readyRouteId: routeId },
    pay_seek: { ...search, meetingPoint: 0, amountMsat },
    pay_half: { failure: undefined, amountMsat, nextRouteId: routeId },
    pay_drop: { routeId },
    pay_abort: { reason: random.pick(["unknown", "paid", "busy", "declined", "no-route"]) },
  };
}

/** By kind. Signatures are left blank. */
export function samplesFor(sender, receiver, random) {
  const { chain, schedule } = sender.story.world;
  const seconds = Math.floor(schedule.nowMs / 1_000);
  const scene = { random, sender, receiver, height: chain.height, seconds };
  const shared = receiver.state.channels.all().filter(({ link }) => link === sender.name);
  const ofKind = (wanted) => random.pick(shared.filter(({ kind }) => kind === wanted));
  const fields = {
    ...linkSamples(scene),
    ...iouSamples(scene, ofKind("iou")),
    ...lightningSamples(scene, ofKind("lightning")),
    ...gossipSamples(scene, ofKind("lightning")),
    ...paymentSamples(scene, random.pick(shared)),
    ...blindedSamples(scene),
    ...towerSamples(scene),
  };
  return Object.fromEntries(
    Object.entries(fields).map(([kind, each]) => [kind, { kind, ...each }]),
  );
}
