import { UserError } from "../../base/errors.js";
import { ok } from "../../base/result.js";
import { printable, quoted } from "../../base/text.js";
import { linksTo, peerOn } from "../../core/api/queries/node.js";
import type { Link } from "../../core/api/types.js";
import { valueOrExplain } from "../../explanations/explain.js";
import { depositHint } from "../../explanations/phrases.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import { parseName } from "../../wire/names.js";
import { parseNodeAddress, type NodeAddress } from "../../wire/node-address.js";
import type { Command } from "../command.js";
import { firstDial } from "./first-dial.js";

/** The dial has timeouts of its own, so this only has to outlast them. */
const CONNECT_WAIT_MS = 45_000;

/** A standard node has no way to say that it has taken us. If it has not, it hangs up at once. */
const REFUSAL_WAIT_MS = 250;

async function callOnce(
  node: AmikoNode,
  address: NodeAddress,
  name?: string,
): Promise<{ made: Link; wasUp: boolean; connected: boolean; problem?: string }> {
  const { made, wasUp } = await node.act((actions, { state }) => {
    const made = valueOrExplain(actions.connectTo(address, name));
    return { made, wasUp: peerOn(state, made.name) !== undefined };
  });
  return {
    made,
    wasUp,
    ...(await node.reporting(made.name, () => outcomeOfCall(node, made.name))),
  };
}

async function outcomeOfCall(
  node: AmikoNode,
  name: string,
): Promise<{ connected: boolean; problem?: string }> {
  const dial = await firstDial(node, name, CONNECT_WAIT_MS);
  if (!dial.connected) return dial;
  const end = await node.until((state) => {
    const status = state.linkStatuses.get(name);
    if (!status?.connectionId) return { connected: false, problem: status?.problem };
    return peerOn(state, name)!.isAmiko ? dial : undefined;
  }, REFUSAL_WAIT_MS);
  return end ?? dial;
}

interface Connected {
  readonly link: string;
  readonly key: string;
  /** It is an Amiko Pay node, and so has IOU channels and meeting points too. */
  readonly isAmiko: boolean;
}

export const connect: Command<{ address: NodeAddress; name?: string }, Connected> = {
  name: "connect",
  summary: "Link to any Lightning node, by its key and address",
  group: "lightning",
  help: [
    "Makes a link without a URL, as other Lightning software does. The link comes back by " +
      "itself after either node restarts. If there is a link to that node already, and it is down, it gets the new address if that works.",
    "Such a link starts with no trust, so an IOU of the peer's counts for nothing until you use trust.",
  ],
  examples: ["connect 02a1b2…@127.0.0.1:9735", "connect 02a1b2…@example.org bob"],
  parameters: [
    {
      name: "address",
      placeholder: "KEY@HOST:PORT",
      isRequired: true,
      help: "The other node's key and address. The port is 9735 unless you say.",
      question: "Address of the node (KEY@HOST:PORT)",
      takes: ["nodeAddress", "nodeKey", "linkUrl"],
      parse: parseNodeAddress,
    },
    {
      name: "name",
      placeholder: "NAME",
      help: "What you call the link. By default it is named after the key.",
      question: "Local name of the link (can be empty)",
      parse: (text) => (text.trim() === "" ? ok(undefined) : parseName(text)),
    },
  ],

  async run(node, { address, name }, dialogue) {
    dialogue.waitingFor("the peer");
    const before = await node.read(({ state }) => linksTo(state, address.key)[0]);
    const first = await callOnce(node, address, name);
    // A connection that seemed to be up may have been breaking just then.
    const { made, connected, problem } =
      first.wasUp && !first.connected ? await callOnce(node, address, name) : first;
    const link = await node.act((actions, { state }) => {
      const now = state.links.get(made.name);
      if (now && !connected) actions.undoConnect(made.name, before);
      return now;
    });
    if (connected && link) return { link: link.name, key: address.key, isAmiko: !link.isStandard };
    throw new UserError(
      `Could not connect to ${formatEndpoint(address.endpoint)}: ${printable(problem ?? "it hung up")}. ` +
        "Check the key and the address, and that the node runs on the same chain.",
    );
  },

  present: ({ link }) => ({
    lines: [`Link ${quoted(link)} is connected.`],
    hints: [`To pay over it: ${depositHint({ name: link, isByKey: true })}`],
  }),
};
