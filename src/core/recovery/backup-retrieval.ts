// Takes back what a peer has kept for us, if our own state lacks it.
import type { Hex } from "../../base/bytes.js";
import { explainNewer, versionIn } from "../../base/formats.js";
import { toMsat, ZERO_MSAT } from "../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../bitcoin/fee-rate.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { listChannel, nextChannelIndex } from "../channels/channel-list.js";
import { newLedger } from "../channels/ledger/ledger.js";
import { reestablish } from "../channels/lightning/reestablish.js";
import { ourPointAt } from "../channels/lightning/secrets.js";
import { lastingNameOf } from "../kernel/lasting-names.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { rescanFrom } from "../onchain/chain-sync.js";
import { dropConnection } from "../peers/connections.js";
import { onCallerRecovered } from "../peers/key-links.js";
import { claimLastingName, freeLinkName } from "../peers/make-link.js";
import { publicKeyOf } from "../peers/masks.js";
import { NEW_LINK_STATUS, type ReadyConnection } from "../records/memory/connection.js";
import { readLinkBackup } from "../records/read.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { ChannelBackup, LinkBackup } from "../records/schemas/link-backup.js";
import type { Link } from "../records/schemas/link.js";
import { SELF } from "../records/schemas/tables.js";
import { makeMeetingPoint } from "../routing/meeting-point/meeting-points.js";
import { unsealBackup } from "./link-backup.js";
import { onBackupAhead } from "./old-state.js";
import { sendBackup } from "./peer-storage.js";

type KeptLink = LinkBackup["link"];

/** The funding may be in a block that replaced the one that was the tip at the opening. */
const RESCAN_MARGIN_BLOCKS = 6;

/** The link that a backup is of. Not by its name alone: a peer can change that, and replay the backup. */
function linkOf(
  state: StateView,
  { role, remoteKey }: ReadyConnection,
  kept: KeptLink,
): Link | undefined {
  if (role.kind === "link") return state.links.require(role.link);
  const links = state.links.all().filter(({ ownKey }) => ownKey === kept.ownKey);
  const dialled = role.kind === "dialing" ? state.links.require(role.link) : undefined;
  return (
    links.find(
      ({ secret, peerKey = remoteKey }) => secret === kept.secret && peerKey === remoteKey,
    ) ??
    (dialled?.hasConnected === false ? dialled : undefined) ??
    links.find(({ peerKey, remote }) => peerKey === remoteKey && remote?.name === kept.remote?.name)
  );
}

/**
 * Whether the user has removed its link, and knew of all its channels then. If not, as on an old
 * state, the removal is undone, or the money in the other channels would be lost.
 */
function staysRemoved({ state }: Step, { link, channels, channelCount = 0 }: LinkBackup): boolean {
  const kept = state.linkNames.all().find(({ removed }) => removed?.secret === link.secret);
  if (!kept?.removed) return false;
  const { nextChannelIndex, lightningCount = 0 } = kept.removed;
  if (
    channelCount <= nextChannelIndex &&
    channels.every(({ ordinal }) => ordinal <= lightningCount)
  )
    return true;
  state.linkNames.delete(kept.lastingName);
  return false;
}

/** `connect` gives only an address, and the peer of a link by URL needs to be told its name too. */
function remoteOf(kept: KeptLink, remade?: Link): Link["remote"] {
  if (!remade?.isByKey || !remade.remote || !kept.remote) return remade?.remote ?? kept.remote;
  return { ...kept.remote, endpoint: remade.remote.endpoint };
}

/** `remade` is a link that the user has made again by hand. What was set on it since stands. */
function recoverLink(step: Step, peerKey: NodeKey, backup: LinkBackup, remade?: Link): string {
  const { state } = step;
  const { link, meetingPoints } = backup;
  const name = remade?.name ?? freeLinkName(state, link.name);
  onBackupAhead(step, link, "link-returned");
  const { lastingName } = remade ?? claimLastingName(step, name, lastingNameOf(link));
  state.links.put(name, {
    ...link,
    name,
    lastingName,
    peerKey,
    hasConnected: true,
    channelIds: remade?.channelIds ?? [],
    nextChannelIndex: remade?.nextChannelIndex ?? 0,
    closedChannels: [],
    remote: remoteOf(link, remade),
    fee: remade?.fee ?? link.fee,
    ...(remade?.isTrustSet && { trustMsat: remade.trustMsat, isTrustSet: true }),
  });
  if (!remade) state.linkStatuses.put(name, NEW_LINK_STATUS);
  state.nodeRecord.update(SELF, { linkRecoveredAtMs: step.nowMs });
  for (const each of meetingPoints) makeMeetingPoint(step, each);
  step.warn({ code: "link-recovered", link: name });
  return name;
}

function recoverChannel(step: Step, link: string, backup: ChannelBackup): void {
  const { state, config } = step;
  const capacityMsat = toMsat(backup.funding.amountSat);
  // Our side is unknown until the peer's close shows it. These stand in for commitments.
  const blank = {
    number: 0,
    point: ourPointAt(config, backup, 0),
    txid: "",
    ourMsat: ZERO_MSAT,
    theirMsat: capacityMsat,
    satPerKiloWeight: FEE_RATE_MIN,
    htlcs: [],
  };
  const channel: LightningChannel = {
    ...backup,
    kind: "lightning",
    temporaryId: backup.id,
    link,
    index: nextChannelIndex(state, link),
    capacityMsat,
    ledger: {
      ...newLedger(ZERO_MSAT, capacityMsat),
      fee: { satPerKiloWeight: FEE_RATE_MIN, changes: [] },
    },
    localCommit: { ...blank, signature: "", htlcSignatures: [] },
    remoteCommit: blank,
    remoteSecrets: [],
    sentLast: "signature",
    phase: { name: "recovered" },
    claims: [],
    walletFees: [],
    // Without this, the peer's error would pass for the end of a channel that was never funded.
    hasSentReady: true,
  };
  listChannel(step, channel);

  rescanFrom(step, backup.openedAtHeight - RESCAN_MARGIN_BLOCKS);
  if (state.linkStatuses.require(link).connectionId) reestablish(step, channel.id);
  step.warn({ code: "channel-recovered", channel });
}

/**
 * A backup that we cannot read may hold the only keys to channels that we know nothing of. If the link came up, we would
 * replace it with our own, and have the peer close those channels.
 */
function refuseBackup(step: Step, { id, remoteKey }: ReadyConnection, detail: string): void {
  const { newerBackups } = step.state;
  if (!newerBackups.get(remoteKey)) step.warn({ code: "backup-unusable", detail });
  newerBackups.put(remoteKey, {});
  dropConnection(step, id, "it keeps a backup that a later release of Amiko Pay has written");
}

function onBackupReturned(step: Step, connection: ReadyConnection, blob: Hex): void {
  const { state, config } = step;
  const peerKey = connection.remoteKey;
  const json = unsealBackup(config, peerKey, blob);
  if (!json) return step.log("warn", "A peer has returned a backup that is not this node's.");
  const subject = `The backup that the peer ${peerKey} keeps for this node`;
  const newer = explainNewer("linkBackup", versionIn(json), subject);
  if (newer) return refuseBackup(step, connection, newer);

  const read = readLinkBackup(JSON.parse(json), versionIn(json) ?? 0);
  if (!read.ok) return refuseBackup(step, connection, `${subject} cannot be read: ${read.error}.`);
  const backup = read.value;
  // A peer could show it to another of our keys, to see from what follows that both are of one node.
  if ((backup.link.ownKey ?? config.publicKey) !== publicKeyOf(config, connection.mask))
    return step.log("warn", "A peer has returned a backup that is not for the key that it knows.");
  if (staysRemoved(step, backup)) return;
  const known = linkOf(state, connection, backup.link);
  const name = known?.hasConnected ? known.name : recoverLink(step, peerKey, backup, known);
  state.connections.update(connection.id, { backedUpLink: name });
  // By the count, a channel that we have forgotten is told from one that has closed.
  const { lightningCount = 0 } = state.links.require(name);
  const forgotten = backup.channels.filter(
    ({ id, ordinal }) => ordinal > lightningCount && !state.channels.get(id),
  );
  // Without the chain we could not watch them. The peer must not close, or get a backup without them.
  if (forgotten.length > 0 && !state.chainView.get(SELF))
    return dropConnection(step, connection.id, "this node cannot reach its chain");
  if (backup.lightningCount > lightningCount)
    state.links.update(name, { lightningCount: backup.lightningCount });
  if (forgotten.length === 0) return;
  onBackupAhead(step, backup.link, "channel-returned");
  // The peer may keep only the first of several backups, and that would lack the later channels.
  state.linkStatuses.update(name, { isBackupHeld: true });
  for (const channel of forgotten) recoverChannel(step, name, channel);
  state.linkStatuses.update(name, { isBackupHeld: undefined });
  sendBackup(step, name);
}

/** Our backup comes back. False if out of turn: Amiko Pay sends it once, before its greeting. */
export function onRetrieval(step: Step, connection: ReadyConnection, blob: Hex): boolean {
  const { connections, links } = step.state;
  const { id, role, peer, hasReturnedBackup } = connection;
  const isInTurn = role.kind === "stranger" || role.kind === "dialing" || !peer.isAmiko;
  if (hasReturnedBackup || !isInTurn) return !peer.isAmiko;
  const linksBefore = links.size;
  connections.update(id, { hasReturnedBackup: true });
  onBackupReturned(step, connection, blob);
  if (role.kind === "stranger" && links.size > linksBefore) onCallerRecovered(step, connection);
  return true;
}
