import type * as Lnd from "@lightningpolar/lnd-api";
import { readNewBlocks } from "../../../commands/new-blocks.js";
import { tipHeight } from "../../../core/api/queries/node.js";
import { formatNodeAddress } from "../../../wire/node-address.js";
import type { UnaryCall } from "./call.js";

export const getInfo: UnaryCall<Lnd.GetInfoRequest, Lnd.GetInfoResponse> = {
  name: "lnrpc.Lightning.GetInfo",
  takes: [],
  async answer(_request, { node, alias }) {
    await readNewBlocks(node);
    return node.read(({ state, config }) => ({
      identityPubkey: config.publicKey,
      alias: config.alias || alias,
      blockHeight: tipHeight(state),
      chains: state.chain && [{ chain: "bitcoin", network: state.chain.network }],
      uris: [formatNodeAddress({ key: config.publicKey, endpoint: config.endpoint })],
    }));
  },
};
