// The node itself, and its peers.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { UNATTENDED } from "../../../commands/call.js";
import { connect } from "../../../commands/links/connect.js";
import { readNewBlocks } from "../../../commands/new-blocks.js";
import { blocksUnread, chainViewOf, linksTo, tipHeight } from "../../../core/api/queries/node.js";
import type { StateView } from "../../../core/api/types.js";
import { bitsOf, nodeFeaturesOf } from "../../../wire/features.js";
import { formatNodeAddress, parseNodeAddress } from "../../../wire/node-address.js";
import { listedChannels, peersOf } from "../../compat/peers.js";
import { version } from "../../compat/version.js";
import type { StreamCall, UnaryCall } from "../call.js";
import { keyIn } from "../fields.js";
import { isActive, stageOf } from "../messages/channel.js";
import { featuresMessage } from "../messages/features.js";
import { changesOf } from "../streams.js";

/** Clients read the start of `version` to know which calls they may make. */
const LND_VERSION = "0.20.0-beta";

export const connectedKeys = (state: StateView): Hex[] =>
  peersOf(state).flatMap((peer) => (peer.state === "CONNECTED" ? peer.nodeId : []));

export const getInfo: UnaryCall<Lnd.GetInfoRequest, Lnd.GetInfoResponse> = {
  name: "lnrpc.Lightning.GetInfo",
  takes: [],
  async answer(_request, { node, alias }) {
    await Promise.all([readNewBlocks(node), node.graphLoaded()]);
    return node.read(({ state, config }) => {
      const channels = listedChannels(state);
      const open = channels.filter((each) => stageOf(state, each) === "open");
      const active = open.filter((each) => isActive(state, each));
      const chain = chainViewOf(state);
      return {
        version: `${LND_VERSION} commit=amikopay-${version()}`,
        identityPubkey: config.publicKey,
        alias: config.alias || alias,
        color: `#${config.publicKey.slice(2, 8)}`,
        numPendingChannels: channels.filter((each) => stageOf(state, each) === "opening").length,
        numActiveChannels: active.length,
        numInactiveChannels: open.length - active.length,
        numPeers: connectedKeys(state).length,
        blockHeight: tipHeight(state),
        blockHash: chain?.tip.hash,
        syncedToChain: chain !== undefined && blocksUnread(state) === 0,
        syncedToGraph: true,
        testnet: state.chain?.network.startsWith("testnet"),
        chains: state.chain && [{ chain: "bitcoin", network: state.chain.network }],
        uris: [formatNodeAddress({ key: config.publicKey, endpoint: config.endpoint })],
        features: featuresMessage(bitsOf(nodeFeaturesOf(config))),
      };
    });
  },
};

export const listPeers: UnaryCall<Lnd.ListPeersRequest, Lnd.ListPeersResponse> = {
  name: "lnrpc.Lightning.ListPeers",
  takes: ["latestError"],
  answer: (_request, { node }) =>
    node.read(({ state }) => ({
      peers: peersOf(state).flatMap(({ nodeId, address }) => {
        const connection = linksTo(state, nodeId)
          .map(({ name }) =>
            state.connections.get(state.linkStatuses.get(name)?.connectionId ?? ""),
          )
          .find((each) => each !== undefined);
        if (!connection) return [];
        return {
          pubKey: nodeId,
          address: address ?? connection.remoteHost,
          inbound: !connection.isOutbound,
          features: featuresMessage(bitsOf(state.graph.node(nodeId)?.info?.features ?? "")),
        };
      }),
    })),
};

export const connectPeer: UnaryCall<Lnd.ConnectPeerRequest, Lnd.ConnectPeerResponse> = {
  name: "lnrpc.Lightning.ConnectPeer",
  writes: true,
  takes: ["addr", "perm", "timeout"],
  async answer({ addr }, { node }) {
    if (!addr) throw new UserError("need: lnc pubkeyhash@hostname");
    const key = keyIn("addr.pubkey", addr.pubkey);
    if (key === node.config.publicKey) throw new UserError("cannot make connection to self");
    const address = valueOrThrow(parseNodeAddress(`${key}@${addr.host}`));
    if (await node.read(({ state }) => connectedKeys(state).includes(key))) {
      throw new UserError(`already connected to peer: ${formatNodeAddress(address)}`);
    }
    await connect.run(node, { address }, UNATTENDED);
    return { status: `connection to ${formatNodeAddress(address)} initiated` };
  },
};

export const disconnectPeer: UnaryCall<Lnd.DisconnectPeerRequest, Lnd.DisconnectPeerResponse> = {
  name: "lnrpc.Lightning.DisconnectPeer",
  writes: true,
  takes: ["pubKey"],
  answer({ pubKey }, { node }) {
    const key = keyIn("pub_key", pubKey);
    return node.act((actions, { state }) => {
      if (!connectedKeys(state).includes(key))
        throw new UserError(`unable to disconnect peer: peer ${key} is not connected`);
      for (const { name } of linksTo(state, key)) actions.disconnectLink(name);
      return { status: "disconnect initiated" };
    });
  },
};

export const subscribePeerEvents: StreamCall<Lnd.PeerEventSubscription, Lnd.PeerEvent> = {
  name: "lnrpc.Lightning.SubscribePeerEvents",
  takes: [],
  async *stream(_request, context) {
    let before: Set<Hex> | undefined;
    for await (const keys of changesOf(context, connectedKeys)) {
      const now = new Set(keys);
      if (!before) context.confirmOpen();
      before ??= now;
      for (const pubKey of before) if (!now.has(pubKey)) yield { pubKey, type: "PEER_OFFLINE" };
      for (const pubKey of now) if (!before.has(pubKey)) yield { pubKey, type: "PEER_ONLINE" };
      before = now;
    }
  },
};
