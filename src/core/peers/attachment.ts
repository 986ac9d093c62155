// A link going up and down.
import { quoted } from "../../base/text.js";
import type { Fact } from "../kernel/facts.js";
import type { Step, View } from "../kernel/step.js";
import type { Connection, ReadyConnection } from "../records/memory/connection.js";
import { announcedAddresses } from "./announced-addresses.js";
import { hangUp } from "./connections.js";
import { forgetIfGuest } from "./guests.js";
import { isPeerMasked } from "./masks.js";
import { onAnnouncedReached, onDialFailed, redialLater } from "./redial.js";
import { areOfTwoRuns, ownRun } from "./run.js";

/** A call that comes this soon after our own dial has crossed it. */
const CROSSED_DIALS_MS = 5_000;
const STEADY_MS = 5_000;
const BRIEF_RUNS_TOLD_MAX = 10;

/** Both sides come to the same answer, so that crossed dials settle on one connection. */
function replaces(view: View, next: ReadyConnection, current: Connection): boolean {
  // A caller of another run gets here only once the current connection has proved dead.
  if (areOfTwoRuns(next, current)) return !next.isOutbound;
  // We dial only while the link is down. So however late the welcome comes, that dial has crossed.
  const isCrossed =
    next.isOutbound ||
    (current.isOutbound && view.steadyMs - current.openedAtMs < CROSSED_DIALS_MS);
  const isOurKeyLower = view.config.publicKey < next.remoteKey;
  return !isCrossed || next.isOutbound === isOurKeyLower;
}

export function attach(step: Step, connection: ReadyConnection, name: string): void {
  const { connections, links, linkStatuses } = step.state;
  const { connectionId: currentId, briefRuns } = linkStatuses.require(name);
  if (currentId) {
    if (!replaces(step, connection, connections.require(currentId))) {
      return hangUp(step, connection.id);
    }
    hangUp(step, currentId);
    detach(step, name, currentId);
  }

  const { hasConnected, channelIds, isGuest, isByKey } = links.require(name);
  const { isAmiko, isOnOtherChain } = connection.peer;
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
  // When we call an Amiko Pay node, our greeting has gone out already.
  if (!connection.isOutbound || !isAmiko)
    step.raise({ kind: "greetingDue", link: name, connectionId: connection.id });
  if (!connection.isOutbound)
    step.send(connection.id, { kind: "link_welcome", run: ownRun(step.state) });
  step.raise({ kind: "linkUp", link: name, connection });

  if (currentId || briefRuns > BRIEF_RUNS_TOLD_MAX) return;
  if (isGuest && channelIds.length === 0)
    return step.log(
      "info",
      `The node ${connection.remoteKey} has connected, as link ${quoted(name)}.`,
    );
  const isNew = !hasConnected && channelIds.length === 0;
  step.tell({ code: "link-up", link: name, isNew, isByKey }, name);
}

function detach(step: Step, name: string, connectionId: string): void {
  step.state.linkStatuses.update(name, {
    connectionId: undefined,
    peerTrustMsat: undefined,
    sentBackupHash: undefined,
    lookups: 0,
  });
  step.raise({ kind: "linkDown", link: name, connectionId });
}

export function onLinkConnectionEnded(
  step: Step,
  { connection, reason }: Fact<"connectionEnded">,
): void {
  const { role, backedUpLink } = connection;
  if (role.kind === "dialing") onDialFailed(step, role.link, reason);
  if (role.kind === "link") onLinkDown(step, role.link, connection, reason);
  if (role.kind !== "stranger" && role.kind !== "asking") return;
  if (backedUpLink) forgetIfGuest(step, backedUpLink);
  step.log("info", `A caller was dropped: ${reason}.`);
}

function onLinkDown(
  step: Step,
  name: string,
  { id, openedAtMs }: Connection,
  reason: string,
): void {
  const upForMs = step.steadyMs - openedAtMs;
  detach(step, name, id);
  if (step.state.linkStatuses.require(name).rivalId) step.startTimer("probe", name, 0);
  if (forgetIfGuest(step, name)) return;
  // A link that keeps breaking as soon as it is up goes on backing off, and is no longer news.
  const { linkStatuses } = step.state;
  const briefRuns = upForMs > STEADY_MS ? 0 : linkStatuses.require(name).briefRuns + 1;
  linkStatuses.update(name, { briefRuns, ...(briefRuns === 0 && { failures: 0 }) });
  if (briefRuns <= BRIEF_RUNS_TOLD_MAX) {
    const link = step.state.links.require(name);
    const hasAddress = !!link.remote && !isPeerMasked(link);
    const isRedialled = hasAddress || announcedAddresses(step.state, link).length > 0;
    step.tell({ code: "link-down", link: name, reason, isRedialled }, name);
  }
  redialLater(step, name, reason);
}
