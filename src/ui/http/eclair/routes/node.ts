import { existsSync, readFileSync } from "node:fs";
import type { Hex } from "../../../../base/bytes.js";
import { lazy } from "../../../../base/lazy.js";
import { GENESIS_HASH } from "../../../../bitcoin/chain-identity.js";
import { readNewBlocks } from "../../../../commands/new-blocks.js";
import { tipHeight } from "../../../../core/api/queries/node.js";
import type { StateView } from "../../../../core/api/types.js";
import { formatEndpoint } from "../../../../wire/endpoint.js";
import { bitsOf, NODE_FEATURES } from "../../../../wire/features.js";
import { formatNodeAddress } from "../../../../wire/node-address.js";
import { listedChannels, peerOf } from "../channel-json.js";
import { featuresJson } from "../invoice-json.js";
import type { EclairRoute } from "../route.js";
import { unsupported } from "./unsupported.js";

interface Peer {
  readonly nodeId: Hex;
  state: "CONNECTED" | "DISCONNECTED";
  address?: string;
  channels: number;
}

/** This file is nearer to the package's root once it is bundled. */
const version = lazy(() => {
  const file = ["../package.json", "../../../../../package.json"]
    .map((path) => new URL(path, import.meta.url))
    .find((each) => existsSync(each))!;
  return (JSON.parse(readFileSync(file, "utf8")) as { version: string }).version;
});

const reversed = (hash: Hex): Hex => Buffer.from(hash, "hex").reverse().toString("hex");

export const getinfo: EclairRoute = {
  name: "getinfo",
  async answer(_form, { node, alias, instanceId }) {
    await readNewBlocks(node);
    return node.read(({ state, config }) => ({
      version: `${version()}-amikopay`,
      nodeId: config.publicKey,
      alias: config.alias || alias,
      color: `#${config.publicKey.slice(2, 8)}`,
      features: featuresJson(bitsOf(NODE_FEATURES)),
      chainHash: state.chain ? reversed(GENESIS_HASH[state.chain.network]) : null,
      network: state.chain?.network ?? null,
      blockHeight: tipHeight(state),
      publicAddresses: [formatEndpoint(config.endpoint)],
      uri: formatNodeAddress({ key: config.publicKey, endpoint: config.endpoint }),
      instanceId,
    }));
  },
};

/** Several links may lead to one peer. */
function peersOf(state: StateView): Peer[] {
  const found = new Map<Hex, Peer>();
  for (const { peerKey: nodeId, name, remote } of state.links.all()) {
    if (!nodeId) continue;
    const peer: Peer = found.get(nodeId) ?? { nodeId, state: "DISCONNECTED", channels: 0 };
    found.set(nodeId, peer);
    if (state.linkStatuses.require(name).connectionId) peer.state = "CONNECTED";
    if (remote) peer.address = formatEndpoint(remote.endpoint);
  }
  for (const channel of listedChannels(state)) found.get(peerOf(state, channel)!)!.channels++;
  return [...found.values()];
}

export const peers: EclairRoute = {
  name: "peers",
  answer: (_form, { node }) => node.read(({ state }) => peersOf(state)),
};

export const onchainbalance: EclairRoute = {
  name: "onchainbalance",
  async answer(_form, { node }) {
    await readNewBlocks(node);
    const confirmed = Number(await node.wallet.balanceSat());
    return { confirmed, unconfirmed: Number((await node.wallet.incomingSat?.()) ?? 0n) };
  },
};

export const stop: EclairRoute = {
  name: "stop",
  takesOnly: [],
  answer(_form, { requestStop }) {
    if (!requestStop) throw unsupported("stop", "a lab runs it. Stop it there, with stop NODE");
    // The answer leaves first.
    setImmediate(requestStop);
    return Promise.resolve({});
  },
};
