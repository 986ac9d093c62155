// A link going up and down.
import { quoted } from "../../base/text.js";
import { announceTrust } from "../channels/iou/trust.js";
import { onNegotiationCutOff } from "../channels/lightning/open/refusals.js";
import { pauseChannel, resumeChannel } from "../channels/sessions.js";
import type { Step } from "../kernel/step.js";
import { returnBlob, sendBackup } from "../recovery/peer-storage.js";
import { onGossipPeerDown, onGossipPeerUp } from "../routing/gossip/own-channels.js";
import { forgetNeighbour, greetNeighbour } from "../routing/meeting-point/own-announcements.js";
import { releaseReservationsOn } from "../routing/meeting-point/release.js";
import { announcePolicy } from "../routing/policy.js";
import { announcedAddresses } from "./announced-addresses.js";
import { hangUp } from "./connections.js";
import { areOfTwoRuns, ownRun } from "./copies.js";
import { forgetIfGuest } from "./guests.js";
import { depositHint, type Connection } from "./link.js";
import { onAnnouncedReached, redialLater } from "./redial.js";

/** A call that comes this soon after our own dial has crossed it. */
const CROSSED_DIALS_MS = 5_000;
const STEADY_MS = 5_000;
const BRIEF_RUNS_TOLD_MAX = 10;

/** Both sides come to the same answer, so that crossed dials settle on one connection. */
function replaces(step: Step, next: Connection, current: Connection): boolean {
  // A caller of another run gets here only once the current connection has proved dead.
  if (areOfTwoRuns(next, current)) return !next.isOutbound;
  // We dial only while the link is down. So however late the welcome comes, that dial has crossed.
  const isCrossed =
    next.isOutbound ||
    (current.isOutbound && step.steadyMs - current.openedAtMs < CROSSED_DIALS_MS);
  const isOurKeyLower = step.config.publicKey < next.remoteKey!;
  return !isCrossed || next.isOutbound === isOurKeyLower;
}

export function attach(step: Step, connection: Connection, name: string): void {
  const { connections, links, linkStatuses } = step.state;
  const { connectionId: currentId, briefRuns } = linkStatuses.require(name);
  if (currentId) {
    if (!replaces(step, connection, connections.require(currentId))) {
      return hangUp(step, connection.id);
    }
    hangUp(step, currentId);
    detach(step, name);
  }

  const { hasConnected, channelIds, isGuest } = links.require(name);
  const { isAmiko, isOnOtherChain } = connection.peer!;
  links.update(name, {
    peerKey: connection.remoteKey,
    hasConnected: true,
    isOnOtherChain,
    isStandard: isAmiko ? undefined : true,
    lastHost: isAmiko ? undefined : connection.remoteHost,
  });
  if (connection.role.kind === "dialing" && connection.role.isAnnounced)
    onAnnouncedReached(step, name);
  connections.update(connection.id, { role: { kind: "link", link: name } });
  linkStatuses.update(name, { connectionId: connection.id, problem: undefined });
  step.stopTimer("greeting", connection.id);
  step.stopTimer("redial", name);
  // When we call an Amiko Pay node, the backup has gone ahead of our greeting.
  if (!connection.isOutbound || !isAmiko) returnBlob(step, name, connection.id);
  if (!connection.isOutbound)
    step.send(connection.id, { kind: "link_welcome", run: ownRun(step.state) });
  // A standard node has yet to return what it keeps, and ours must not replace that unseen.
  if (isAmiko) sendBackup(step, name);
  announceTrust(step, name);
  announcePolicy(step, name);
  greetNeighbour(step, name);
  for (const id of channelIds) resumeChannel(step, id);
  if (!isOnOtherChain) onGossipPeerUp(step, connections.require(connection.id));

  if (currentId || briefRuns > BRIEF_RUNS_TOLD_MAX) return;
  if (isGuest && channelIds.length === 0)
    return step.log(
      "info",
      `The node ${connection.remoteKey} has connected, as link ${quoted(name)}.`,
    );
  const isNew = !hasConnected && channelIds.length === 0;
  const next = isNew ? ` To pay over it: ${depositHint(links.require(name))}` : "";
  step.tell(`Link ${quoted(name)} is connected.${next}`, name);
}

function detach(step: Step, name: string): void {
  const { links, linkStatuses, openings } = step.state;
  if (!links.require(name).isOnOtherChain)
    onGossipPeerDown(step, linkStatuses.require(name).connectionId!);
  linkStatuses.update(name, {
    connectionId: undefined,
    peerTrustMsat: undefined,
    sentBackupHash: undefined,
    lookups: 0,
  });
  for (const opening of openings.all()) if (opening.link === name) openings.delete(opening.id);
  for (const negotiation of step.state.fundings.all()) {
    if (negotiation.link === name) onNegotiationCutOff(step, negotiation);
  }
  for (const id of links.require(name).channelIds) pauseChannel(step, id);
  forgetNeighbour(step, name);
  releaseReservationsOn(step, name);
}

export function onLinkDown(step: Step, name: string, reason: string, upForMs: number): void {
  detach(step, name);
  if (step.state.linkStatuses.require(name).rivalId) step.startTimer("probe", name, 0);
  if (forgetIfGuest(step, name)) return;
  // A link that keeps breaking as soon as it is up goes on backing off, and is no longer news.
  const { linkStatuses } = step.state;
  const briefRuns = upForMs > STEADY_MS ? 0 : linkStatuses.require(name).briefRuns + 1;
  linkStatuses.update(name, { briefRuns, ...(briefRuns === 0 && { failures: 0 }) });
  if (briefRuns <= BRIEF_RUNS_TOLD_MAX) {
    const link = step.state.links.require(name);
    const next =
      link.remote || announcedAddresses(step.state, link).length > 0
        ? "It comes back by itself."
        : "It comes back when the peer calls, or with connect.";
    step.tell(`Link ${quoted(name)} is down: ${reason}. ${next}`);
  }
  redialLater(step, name, reason);
}
