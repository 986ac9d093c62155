import type { Hex } from "../../../../base/bytes.js";
import { GENESIS_HASH } from "../../../../bitcoin/chain-identity.js";
import { readNewBlocks } from "../../../../commands/new-blocks.js";
import { tipHeight } from "../../../../core/api/queries/node.js";
import { formatEndpoint } from "../../../../wire/endpoint.js";
import { bitsOf, nodeFeaturesOf } from "../../../../wire/features.js";
import { formatNodeAddress } from "../../../../wire/node-address.js";
import { peersOf } from "../../../compat/peers.js";
import { version } from "../../../compat/version.js";
import { walletFunds } from "../../../compat/wallet.js";
import { featuresJson } from "../invoice-json.js";
import type { EclairRoute } from "../route.js";
import { unsupported } from "./unsupported.js";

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
      features: featuresJson(bitsOf(nodeFeaturesOf(config))),
      chainHash: state.chain ? reversed(GENESIS_HASH[state.chain.network]) : null,
      network: state.chain?.network ?? null,
      blockHeight: tipHeight(state),
      publicAddresses: [formatEndpoint(config.endpoint)],
      uri: formatNodeAddress({ key: config.publicKey, endpoint: config.endpoint }),
      instanceId,
    }));
  },
};

export const peers: EclairRoute = {
  name: "peers",
  answer: (_form, { node }) => node.read(({ state }) => peersOf(state)),
};

export const onchainbalance: EclairRoute = {
  name: "onchainbalance",
  answer: (_form, { node }) => walletFunds(node),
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
