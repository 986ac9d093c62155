import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { asTyped, printable, quoted } from "../../base/text.js";
import type { Actions } from "../../core/api/actions/actions.js";
import { nwcRelayOf } from "../../core/api/queries/node.js";
import type { StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseName } from "../../wire/names.js";
import type { Command } from "../command.js";

export const NWC_CONNECTIONS_MAX = 16;
const RELAY_WAIT_MS = 5_000;

interface Order {
  readonly name?: string;
  readonly receiveOnly?: boolean;
  readonly remove?: boolean;
}

interface Connections {
  /** Of the one that was just made. It is shown only this once. */
  readonly uri?: string;
  readonly connections: readonly { readonly name: string; readonly isReceiveOnly: boolean }[];
  /** Absent while Nostr Wallet Connect is off. */
  readonly relay?: string;
  /** Why apps cannot reach the node now. */
  readonly problem?: string;
}

interface Access {
  readonly walletKey: Hex;
  readonly appSecret: Hex;
}

const HOW_TO_TURN_ON = "Set [nwc] relay to a Nostr relay's wss:// URL, and start the node again.";

export const nwcUriOf = (relay: string, { walletKey, appSecret }: Access): string =>
  `nostr+walletconnect://${walletKey}?relay=${encodeURIComponent(relay)}&secret=${appSecret}`;

/** An app gives up at once if the relay has not heard of its wallet. */
export async function untilAtRelay(node: AmikoNode, walletKey: Hex): Promise<void> {
  await node.until((state) => {
    const relay = nwcRelayOf(state);
    return relay?.problem ?? (relay?.walletKeys.includes(walletKey) || undefined);
  }, RELAY_WAIT_MS);
}

function add(actions: Actions, state: StateView, name: string, isReceiveOnly = false): Access {
  if (!nwcRelayOf(state)) throw new UserError(`Nostr Wallet Connect is off. ${HOW_TO_TURN_ON}`);
  if (state.nwcConnections.get(name)) {
    throw new UserError(
      `There is a connection ${quoted(name)} already, and its URI is not kept. Choose another ` +
        `name, or first end that one: nwc ${asTyped(name)} --remove`,
    );
  }
  if (state.nwcConnections.size >= NWC_CONNECTIONS_MAX) {
    throw new UserError(
      `A node has at most ${NWC_CONNECTIONS_MAX} connections. Remove one first: nwc NAME --remove`,
    );
  }
  return actions.addNwcConnection(name, isReceiveOnly);
}

function remove(actions: Actions, state: StateView, name: string): undefined {
  if (!state.nwcConnections.get(name))
    throw new UserError(`There is no connection ${quoted(name)}. Type nwc alone to see them.`);
  actions.removeNwcConnection(name);
}

function hintsFor({ uri, connections, relay, problem }: Connections): string[] {
  if (relay === undefined) return [`Nostr Wallet Connect is off. ${HOW_TO_TURN_ON}`];
  const power = connections.at(-1)?.isReceiveOnly
    ? "see this node's balance and payments"
    : "spend all that is in this node's channels";
  return [
    ...(uri ? [`It is shown only now. Whoever has it can ${power}.`] : []),
    ...(connections.length === 0 ? ["No app is connected. To connect one: nwc NAME"] : []),
    ...(problem ? [`Apps cannot reach this node now. ${printable(problem)}`] : []),
  ];
}

export const nwc: Command<Order, Connections> = {
  name: "nwc",
  summary: "Connect an app by Nostr Wallet Connect",
  group: "scripts",
  help: [
    "Makes a URI for one app, with which that can make and pay invoices by way of the relay in " +
      "[nwc] relay. It is kept across restarts. Without a name, it shows the connections.",
  ],
  examples: ["nwc phone", "nwc shop --receive-only", "nwc phone --remove"],
  parameters: [
    { name: "name", placeholder: "NAME", help: "What to call the app.", parse: parseName },
    { name: "receiveOnly", isOption: true, help: "The app may do all but pay." },
    { name: "remove", isOption: true, help: "Its URI stops working at once." },
  ],
  async run(node, { name, receiveOnly, remove: removes }) {
    if (name === undefined && (receiveOnly ?? removes))
      throw new UserError("Nothing was changed. Say which app: nwc NAME");
    const made = await node.act((actions, { state }) => {
      if (name === undefined) return undefined;
      return removes ? remove(actions, state, name) : add(actions, state, name, receiveOnly);
    });
    if (made) await untilAtRelay(node, made.walletKey);
    return node.read(({ state }) => {
      const relay = nwcRelayOf(state);
      const isUnheard = made && !relay?.walletKeys.includes(made.walletKey);
      return {
        uri: made && nwcUriOf(relay!.url, made),
        connections: state.nwcConnections
          .all()
          .map(({ name, isReceiveOnly = false }) => ({ name, isReceiveOnly })),
        relay: relay?.url,
        problem: relay?.problem ?? (isUnheard ? "The relay has not answered yet." : undefined),
      };
    });
  },
  present: (result) => ({
    lines: result.uri
      ? [`URI (pass this to the app):  ${result.uri}`]
      : result.connections.map(
          ({ name, isReceiveOnly }) =>
            `${quoted(name)} can ${isReceiveOnly ? "only receive" : "pay and receive"}.`,
        ),
    qr: result.uri,
    hints: hintsFor(result),
  }),
};
