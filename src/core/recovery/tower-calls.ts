// Connections between a watchtower and its clients. The core only passes on what happens on them.
import { isTowerMessage, type Message } from "../../wire/messages/messages.js";
import type { Fact } from "../kernel/facts.js";
import type { Step } from "../kernel/step.js";
import { dropConnection, hangUp } from "../peers/connections.js";

/** Clients stay connected, and must leave room for the node's own peers. */
const CONNECTED_CLIENTS_MAX = 1_000;

export function onTowerReached(step: Step, connectionId: string): void {
  const peer = step.state.connections.get(connectionId)?.peer;
  if (!peer) return;
  if (!peer.isAmiko) return dropConnection(step, connectionId, "it is not an Amiko Pay node");
  if (peer.isOnOtherChain)
    return dropConnection(step, connectionId, "it is on another dummy chain");
  step.stopTimer("greeting", connectionId);
  step.emit({ kind: "tower", order: { kind: "reached", connectionId } });
}

export function onTowerHello(step: Step, id: string, message: Message<"tower_hello">): void {
  const { config, state } = step;
  const clients = state.connections.all().filter(({ role }) => role.kind === "guarded");
  if (!config.servesAsTower || clients.length >= CONNECTED_CLIENTS_MAX) {
    step.send(id, {
      kind: "tower_refuse",
      reason: config.servesAsTower ? "tower-full" : "not-serving",
    });
    return hangUp(step, id);
  }
  step.stopTimer("greeting", id);
  step.state.connections.update(id, { role: { kind: "guarded" } });
  onTowerMessage(step, id, message);
}

/** False if the message has no place on such a connection. */
export function onTowerMessage(step: Step, connectionId: string, message: Message): boolean {
  if (!isTowerMessage(message)) return false;
  step.emit({ kind: "tower", order: { kind: "heard", connectionId, message } });
  return true;
}

export function onTowerCallEnded(step: Step, ended: Fact<"connectionEnded">): void {
  const { id: connectionId, role } = ended.connection;
  if (role.kind !== "tower" && role.kind !== "guarded") return;
  step.emit({ kind: "tower", order: { kind: "ended", connectionId, reason: ended.reason } });
}
