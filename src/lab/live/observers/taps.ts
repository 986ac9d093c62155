// Wrappers around a node's ports, by which the lab watches messages, cuts links and kills the node.
import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { Step } from "../../../core/kernel/step.js";
import { dropConnection } from "../../../core/peers/connections.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import type { Network, NetworkListener } from "../../../node/ports/network.js";
import type { Ports } from "../../../node/ports/ports.js";
import { decodeMessage, type Message } from "../../../wire/messages/messages.js";

export interface Tap {
  /** From the moment that this is set, the node stores nothing, and nothing leaves it. */
  isDead: boolean;
  isCutFrom(peerKey: Hex): boolean;
  /** May set `isDead`, and then the message does not go. */
  onSend(message: Message, connectionId: string, peerKey: Hex | undefined): void;
  onReceive?(bytes: Uint8Array): void;
  onDisconnect?(peerKey: Hex): void;
  onCommit(changes: readonly Change[]): void;
}

const CUT = "the lab has cut it";

function tapNetwork(network: Network, tap: Tap): Network {
  const peerKeys = new Map<string, Hex>();
  let listener: NetworkListener | undefined;
  function forget(connectionId: string): void {
    const peerKey = peerKeys.get(connectionId);
    peerKeys.delete(connectionId);
    if (peerKey) tap.onDisconnect?.(peerKey);
  }
  return {
    start(inner) {
      listener = inner;
      network.start({
        ...inner,
        connected(connection) {
          const { connectionId, remoteKey } = connection;
          // A payer calls under a throwaway key, so a cut link never keeps it from its payee.
          if (connectionId.startsWith("in") && tap.isCutFrom(remoteKey))
            return network.disconnect(connectionId);
          peerKeys.set(connectionId, remoteKey);
          inner.connected(connection);
        },
        received(connectionId, bytes) {
          if (!tap.isDead) tap.onReceive?.(bytes);
          inner.received(connectionId, bytes);
        },
        disconnected(connectionId, reason) {
          forget(connectionId);
          inner.disconnected(connectionId, reason);
        },
      });
    },
    dial(dial) {
      const isCut =
        !dial.anonymous && dial.remoteKey !== undefined && tap.isCutFrom(dial.remoteKey);
      if (isCut) queueMicrotask(() => listener?.disconnected(dial.connectionId, CUT));
      else if (!tap.isDead) network.dial(dial);
    },
    send(connectionId, bytes) {
      if (!tap.isDead)
        tap.onSend(valueOrThrow(decodeMessage(bytes))!, connectionId, peerKeys.get(connectionId));
      if (!tap.isDead) network.send(connectionId, bytes);
    },
    disconnect(connectionId) {
      forget(connectionId);
      network.disconnect(connectionId);
    },
    setPaused: (isPaused) => network.setPaused(isPaused),
    close: () => network.close(),
  };
}

export function tapPorts(ports: Ports, tap: Tap): Ports {
  const { store, chain } = ports;
  const { broadcaster } = chain;
  const ifAlive = <T>(work: () => Promise<T>): Promise<T> =>
    tap.isDead ? Promise.reject(new UserError("The lab has killed this node.")) : work();
  return {
    ...ports,
    network: tapNetwork(ports.network, tap),
    store: {
      load: () => store.load(),
      commit: (changes) => ifAlive(() => store.commit(changes).then(() => tap.onCommit(changes))),
      close: () => store.close(),
    },
    chain: {
      ...chain,
      broadcaster: {
        broadcast: (transaction) => ifAlive(() => broadcaster.broadcast(transaction)),
        broadcastPackage: (parent, child) =>
          ifAlive(() => broadcaster.broadcastPackage(parent, child)),
      },
    },
  };
}

export function dropCutLink(step: Step, link: string): void {
  const { connectionId, dialId } = step.state.linkStatuses.require(link);
  for (const id of [connectionId, dialId]) if (id) dropConnection(step, id, CUT);
}
