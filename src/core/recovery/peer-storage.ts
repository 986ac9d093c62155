// BOLT 1's peer storage, in both directions.
import { toHex, utf8, type Hex } from "../../base/bytes.js";
import { quoted } from "../../base/text.js";
import { DAY_MS } from "../../base/times.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { Fact } from "../kernel/facts.js";
import type { Step } from "../kernel/step.js";
import { steadyForMs } from "../kernel/sure-time.js";
import { peerKeyOf, peerOn } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import { recordToJson } from "../records/read.js";
import { backupOf, sealBackup } from "./link-backup.js";

/** BOLT 1 allows one write a minute. */
const WRITE_PAUSE_MS = 60_000;
const BLOB_BYTES_MAX = 65_531;
const KEPT_AFTER_CLOSE_MS = 14 * DAY_MS;
const DATE_BELIEVED_AFTER_MS = DAY_MS / 2;

/** Sends our backup, if the peer has a channel to keep it for, and has not got this version yet. */
export function sendBackup(step: Step, name: string): void {
  if (step.config.skipsPeerBackups) return;
  const { links, linkStatuses } = step.state;
  const link = links.require(name);
  const status = linkStatuses.get(name);
  if (!status || status.isBackupHeld || !peerOn(step.state, name)?.hasStorage) return;
  const backup = backupOf(step.state, link);
  if (link.channelIds.length === 0 && backup.channels.length === 0) return;
  const json = recordToJson(backup);
  const sentBackupHash = toHex(sha256(utf8(json)));
  if (status.sentBackupHash === sentBackupHash) return;
  linkStatuses.update(name, { sentBackupHash });
  const blob = sealBackup(step, peerKeyOf(step.state, name), json);
  // Recovered channels can make it too large, until the closed ones have been found on chain.
  if (blob.length / 2 > BLOB_BYTES_MAX)
    return step.log("warn", `The backup for link ${quoted(name)} is too large to be sent for now.`);
  step.sendOnLink(name, { kind: "peer_storage", blob });
}

/** Before the greeting, since a peer on an old state would otherwise send a poorer backup first. */
export function returnBlob(step: Step, { link: name, connectionId }: Fact<"greetingDue">): void {
  const kept = step.state.unwrittenBlobs.get(name) ?? step.state.peerBlobs.get(name);
  if (kept) step.send(connectionId, { kind: "peer_storage_retrieval", blob: kept.blob });
}

export function onPeerStorage(step: Step, name: string, blob: Hex): void {
  step.state.unwrittenBlobs.put(name, { blob });
  writeBlobIfDue(step, name);
}

/** The pause runs from the last write, so a peer that sends without end cannot put off the next. */
function writeBlobIfDue(step: Step, name: string): void {
  const { links, linkStatuses, peerBlobs, unwrittenBlobs } = step.state;
  const newest = unwrittenBlobs.get(name);
  if (
    !newest ||
    linkStatuses.require(name).isBlobPaused ||
    links.require(name).channelIds.length === 0
  )
    return;
  peerBlobs.put(name, { ...peerBlobs.get(name), ...newest });
  unwrittenBlobs.delete(name);
  linkStatuses.update(name, { isBlobPaused: true });
  step.startTimer("storage", name, WRITE_PAUSE_MS);
}

export function endBlobPause(step: Step, name: string): void {
  if (!step.state.links.get(name)) return;
  step.state.linkStatuses.update(name, { isBlobPaused: false });
  writeBlobIfDue(step, name);
}

/** Timers go by the link's name, so a rename has ended them. */
export function resumeBlobTimers(step: Step, name: string): void {
  if (step.state.linkStatuses.require(name).isBlobPaused)
    step.startTimer("storage", name, WRITE_PAUSE_MS);
  expireBlob(step, name);
}

export function backUpNewChannel(step: Step, { link: name }: Channel): void {
  // The backup of a new channel must not wait, whether it has come or is the next to come.
  // Openings have a limit of their own.
  endBlobPause(step, name);
  step.state.linkStatuses.update(name, { isBlobPaused: false });
  sendBackup(step, name);
}

export function backUpWithout(step: Step, { link, kind }: Channel): void {
  const { links, peerBlobs, unwrittenBlobs } = step.state;
  // After a Lightning close, a peer that has lost its state needs it to find its share on chain.
  if (kind === "lightning" && peerBlobs.get(link))
    peerBlobs.update(link, { closedAtMs: step.nowMs });
  if (links.require(link).channelIds.length > 0) return sendBackup(step, link);
  step.state.linkStatuses.update(link, { sentBackupHash: undefined });
  unwrittenBlobs.delete(link);
  expireBlob(step, link);
}

/** BOLT 1 asks for 2,016 blocks after the close. A node without channels reads none, so it counts days. */
export function expireBlob(step: Step, name: string): void {
  const { peerBlobs, links } = step.state;
  const kept = peerBlobs.get(name);
  if (!kept || links.require(name).channelIds.length > 0) return;
  if (kept.closedAtMs === undefined) return peerBlobs.delete(name);
  // The peer may need it to find its money, so a date is believed only once it has stood for a while.
  const leftMs = Math.max(
    kept.closedAtMs + KEPT_AFTER_CLOSE_MS - step.nowMs,
    DATE_BELIEVED_AFTER_MS - steadyForMs(step),
  );
  if (leftMs > 0) step.startTimer("blobExpiry", name, Math.min(leftMs, DAY_MS));
  else peerBlobs.delete(name);
}

/** A standard node has yet to return what it keeps, and ours must not replace that unseen. */
export function sendFirstBackup(step: Step, { link, connection }: Fact<"linkUp">): void {
  if (connection.peer.isAmiko) sendBackup(step, link);
}
