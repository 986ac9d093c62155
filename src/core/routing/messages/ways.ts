// Through which nodes a message gets to another.
import type { NodeKey } from "../../../bitcoin/ids.js";
import { bitsOf, hasFeature } from "../../../wire/features.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { linksTo } from "../../peers/key-links.js";
import { publicKeyOf } from "../../peers/masks.js";
import type { Connection } from "../../records/memory/connection.js";

/** Each relay may drop a message, so beyond this many a call is the better way. */
const RELAYS_MAX = 4;
/** Bounds the time of one search, which anyone can cause by naming a reply path. */
const CHANNELS_READ_MAX = 20_000;

/** A payer's connection is none of these: its key is made up. */
export const carriesMessages = ({ role, peer }: Connection): boolean =>
  peer?.hasOnionMessages === true &&
  (role.kind === "link" || role.kind === "stranger" || role.kind === "messenger");

/** A link's connection, if there is one, or else one that was made for messages. */
export function connectionTo(state: StateView, key: NodeKey): string | undefined {
  let other: string | undefined;
  for (const connection of state.connections.values()) {
    if (connection.remoteKey !== key || !carriesMessages(connection)) continue;
    if (connection.role.kind === "link") return connection.id;
    other = connection.id;
  }
  // A caller knows our own key, and must not get what is meant for its masked link.
  return other && linksTo(state, key).some(({ ownKey }) => ownKey) ? undefined : other;
}

/** The key by which that node knows us on the connection that messages take. */
export function ownKeyToward({ state, config }: Step, key: NodeKey): NodeKey {
  return publicKeyOf(config, state.connections.get(connectionTo(state, key) ?? "")?.mask);
}

function relaysMessages(state: StateView, key: NodeKey): boolean {
  const features = state.graph.node(key)?.info?.features ?? "";
  // Only the last bytes, since the announcement's maker chooses how many there are.
  return hasFeature(bitsOf(features.slice(-16)), "onionMessages");
}

/** The fewest relays by the graph, from a peer of ours to a neighbour of that node. */
export function relaysTo(
  { state, config }: View,
  key: NodeKey,
  mayLeaveBy: (connection: Connection) => boolean = () => true,
): NodeKey[] | undefined {
  if (!state.graph.node(key)) return undefined;
  const peers = new Set(
    state.connections
      .all()
      .filter((each) => each.role.kind === "link" && carriesMessages(each) && mayLeaveBy(each))
      .map(({ remoteKey }) => remoteKey),
  );
  const seen = new Set([key, config.publicKey]);
  const queue: { key: NodeKey; relays: NodeKey[] }[] = [{ key, relays: [] }];
  let channelsLeft = CHANNELS_READ_MAX;
  for (const { key: reached, relays } of queue) {
    for (const { ends } of state.graph.node(reached)?.channels ?? []) {
      if (channelsLeft-- === 0) return undefined;
      const other = ends[ends[0].key === reached ? 1 : 0].key;
      if (seen.has(other)) continue;
      seen.add(other);
      if (peers.has(other)) return [other, ...relays];
      if (relays.length + 1 < RELAYS_MAX && relaysMessages(state, other))
        queue.push({ key: other, relays: [other, ...relays] });
    }
  }
  return undefined;
}
