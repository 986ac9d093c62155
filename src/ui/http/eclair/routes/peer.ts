import type { Hex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { UNATTENDED } from "../../../../commands/call.js";
import { connect as connectCommand } from "../../../../commands/links/connect.js";
import { linksTo } from "../../../../core/api/queries/node.js";
import type { StateView } from "../../../../core/api/types.js";
import { formatHost, isHost, PORT_MAX, type Endpoint } from "../../../../wire/endpoint.js";
import { parseNodeAddress, type NodeAddress } from "../../../../wire/node-address.js";
import { fieldError, NODE_ID, parsedBy, WHOLE, type Form, type Kind } from "../form.js";
import { PAYEE_ID } from "../lightning-fields.js";
import type { EclairRoute } from "../route.js";

const URI: Kind<NodeAddress> = parsedBy("KEY@HOST:PORT", parseNodeAddress);

const PORT: Kind<number> = {
  wanted: `a port, from 1 to ${PORT_MAX}`,
  read(text) {
    const port = WHOLE.read(text);
    return port && port <= PORT_MAX ? port : undefined;
  },
};

const isConnected = (state: StateView, key: Hex): boolean =>
  linksTo(state, key).some(({ name }) => state.linkStatuses.require(name).connectionId);

function knownEndpoint(state: StateView, key: Hex): Endpoint | undefined {
  const linked = linksTo(state, key).find(({ remote }) => remote);
  return linked?.remote?.endpoint ?? state.graph.node(key)?.info?.addresses[0];
}

/** Without an endpoint if only the key is given. */
function addressIn(form: Form): { key: Hex; endpoint?: Endpoint } {
  const given = form.oneOf<NodeAddress | Hex>({ uri: URI, nodeId: PAYEE_ID });
  const port = form.optional("port", PORT);
  const host = form.verbatim("host")?.trim();
  if (typeof given !== "string") {
    if (!host && !port) return given;
    throw fieldError(host ? "host" : "port", 'cannot go with "uri". Send "nodeId" with it');
  }
  if (!host) {
    if (!port) return { key: given };
    throw fieldError("host", 'is missing. "port" needs it');
  }
  const bare = host.replace(/^\[(.*)\]$/, "$1");
  const address = parseNodeAddress(`${given}@${formatHost(bare)}${port ? `:${port}` : ""}`);
  // That reads pasted text, and so would join "a b" into the name of another host.
  if (address.ok && isHost(bare)) return address.value;
  throw fieldError("host", "must be a host name or an IP address, and not one of Tor");
}

export const connect: EclairRoute = {
  name: "connect",
  takesOnly: ["uri", "nodeId", "host", "port"],
  async answer(form, { node }) {
    const { key, endpoint: given } = addressIn(form);
    if (await node.read(({ state }) => isConnected(state, key))) return "already connected";
    if (!given) await node.graphLoaded();
    const endpoint = given ?? (await node.read(({ state }) => knownEndpoint(state, key)));
    if (!endpoint) {
      throw new UserError(`No address was found for ${key}. Nothing was done. Send "host" too.`);
    }
    await connectCommand.run(node, { address: { key, endpoint } }, UNATTENDED);
    return "connected";
  },
};

export const disconnect: EclairRoute = {
  name: "disconnect",
  takesOnly: ["nodeId"],
  answer(form, { node }) {
    const key = form.required("nodeId", NODE_ID);
    return node.act((actions, { state }) => {
      const links = linksTo(state, key);
      if (links.length === 0) return `peer ${key} not found`;
      const wasConnected = isConnected(state, key);
      for (const { name } of links) actions.disconnectLink(name);
      return `peer ${key} ${wasConnected ? "disconnecting" : "not connected"}`;
    });
  },
};
