import type { NodeKey } from "../../bitcoin/ids.js";
import type { Endpoint } from "../../wire/endpoint.js";
import { nodeFeaturesOf } from "../../wire/features.js";
import { initFor } from "../../wire/messages/init.js";
import { ALL_CHANNELS } from "../../wire/messages/lightning-messages.js";
import type { Event } from "../kernel/events.js";
import type { Step } from "../kernel/step.js";
import type { Role } from "../records/memory/connection.js";
import { maskOfLink, privateKeyOf, type Mask } from "./masks.js";

/** From the handshake until a connection has said what it is for. */
export const GREETING_TIMEOUT_MS = 10_000;

/** A link keeps its key. A private node makes any other call under a key for that call alone. */
function maskFor({ state, config }: Step, role: Role, id: string): Mask | undefined {
  if (role.kind === "dialing") return maskOfLink(state.links.require(role.link));
  return config.isPrivate || role.kind === "gossip" ? `call/${id}` : undefined;
}

export function dial(
  step: Step,
  role: Role,
  endpoint: Endpoint,
  remoteKey?: NodeKey,
  isPublicOnly?: boolean,
): string {
  const id = `out${step.random(8)}`;
  const mask = maskFor(step, role, id);
  step.state.connections.put(id, { id, role, mask, isOutbound: true, openedAtMs: step.steadyMs });
  const anonymous = role.kind === "paying" || role.kind === "tower";
  const maskKey = mask && privateKeyOf(step.config, mask);
  step.emit({
    kind: "dial",
    connectionId: id,
    endpoint,
    remoteKey,
    anonymous,
    maskKey,
    isPublicOnly,
  });

  return id;
}

export function onConnected(step: Step, event: Extract<Event, { kind: "connected" }>): void {
  const { connectionId: id, remoteKey, remoteHost } = event;
  const { connections, chain } = step.state;
  const known = connections.get(id);
  const isCancelledDial = !known && id.startsWith("out");
  if (!chain || isCancelledDial) return hangUp(step, id);

  const inbound = { id, role: { kind: "stranger" }, isOutbound: false } as const;
  connections.put(id, { ...(known ?? inbound), openedAtMs: step.steadyMs, remoteKey, remoteHost });
  const features = nodeFeaturesOf(known?.mask ? { isTrampoline: false } : step.config);
  step.send(id, { kind: "init", ...initFor(chain, features) });
  step.startTimer("greeting", id, GREETING_TIMEOUT_MS);
}

/** Drops a connection, with BOLT 1's warning to say why. */
export function refuseConnection(step: Step, id: string, reason: string): void {
  step.send(id, {
    kind: "warning",
    channelId: ALL_CHANNELS,
    text: `The connection is closed: ${reason}.`,
  });
  dropConnection(step, id, reason);
}

/** Ends a connection that nothing depends on any more. */
export function hangUp(step: Step, id: string): void {
  step.state.connections.delete(id);
  step.stopTimer("greeting", id);
  step.emit({ kind: "disconnect", connectionId: id });
}

/** Ends a connection, and tells what depends on it. */
export function dropConnection(step: Step, id: string, reason: string): void {
  if (!step.state.connections.get(id)) return;
  step.emit({ kind: "disconnect", connectionId: id });
  onDisconnected(step, id, reason);
}

export function dropLink(step: Step, link: string, reason: string): void {
  const { connectionId } = step.state.linkStatuses.require(link);
  if (connectionId) dropConnection(step, connectionId, reason);
}

export function onDisconnected(step: Step, id: string, cause: string): void {
  const connection = step.state.connections.get(id);
  if (!connection) return;
  const { complaint } = connection;
  const reason = complaint === undefined ? cause : `${cause}, after it had said ${complaint}`;
  step.state.connections.delete(id);
  step.stopTimer("greeting", id);
  step.raise({ kind: "connectionEnded", connection, reason });
}
